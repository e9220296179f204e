import { COLUMN_NUMBERS } from './builtins';
import { Evaluator, isTrue, type Struct, type Value } from './evaluator';
import { scalar } from './matrix';
import { type Expression, Parser } from './parser';
import { MatlabFault, type Source } from './source';

/** Statements that only print or set up the display. */
const HARMLESS = new Set(['disp', 'display', 'fprintf', 'warning', 'format', 'clc', 'tic', 'toc']);
const BLOCK_OPENERS = new Set(['if', 'for', 'parfor', 'while', 'switch', 'try']);
const BLOCK_CLOSER = /^end(if|for|parfor|while|switch|_try_catch|function)?$/;
const ASSIGNED_PATH = /[A-Za-z]\w*(\.[A-Za-z]\w*){0,9}/y;

export interface Outcome {
  /** What the function returns: `mpc` in a version 2 case. Empty for a script. */
  outputs: string[];
  variables: Struct;
}

/**
 * Evaluates a case file: assignments and `if` blocks, with no loops and no calls but the builtins. An assignment that
 * is not understood leaves its target unknown, so it is an error only if the network depends on it.
 */
export function interpret(source: Source): Outcome {
  return new Interpreter(source).run();
}

class Interpreter {
  private readonly parser: Parser;
  private readonly evaluator = new Evaluator();
  private readonly openIfs: number[] = [];
  private outputs: string[] = [];

  constructor(private readonly source: Source) {
    this.parser = new Parser(source);
  }

  run(): Outcome {
    const { source } = this;
    for (let first = true; this.toStatement(); first = false) {
      const start = source.at;
      const word = source.name() ?? '';
      if (word === 'function' && first) this.header();
      else if (word === 'function' || word === 'return') return this.outcome();
      else if (word === 'if') this.enterIf(start);
      else if ((word === 'else' || word === 'elseif') && this.openIfs.length > 0) this.skipBranch(false);
      else if (BLOCK_CLOSER.test(word)) this.openIfs.pop();
      else if (HARMLESS.has(word) && !source.match(/\s*=/y)) source.skipStatement();
      else if (word === 'define_constants') this.defineConstants();
      else if (BLOCK_OPENERS.has(word)) throw new MatlabFault(start, `"${word}" blocks are not evaluated`);
      else this.assignment(start);
    }
    if (this.openIfs.length > 0) throw this.unclosedIf();
    return this.outcome();
  }

  private outcome(): Outcome {
    return { outputs: this.outputs, variables: this.evaluator.variables };
  }

  private toStatement(): boolean {
    const { source } = this;
    do source.skipBlanks();
    while (source.match(/[;,\n]+/y));
    return source.next !== '';
  }

  private header(): void {
    const start = this.source.at;
    this.source.skipStatement();
    const [left, right] = this.source.text.slice(start, this.source.at).split('%')[0].split('=');
    this.outputs = right === undefined ? [] : (left.match(/\w+/g) ?? []);
  }

  private defineConstants(): void {
    for (const columns of COLUMN_NUMBERS.values())
      for (const [name, number] of columns) this.evaluator.set([name], scalar(number));
  }

  private unclosedIf(): MatlabFault {
    return new MatlabFault(this.openIfs[0], 'this "if" has no "end"', 'cut-short');
  }

  private enterIf(start: number): void {
    this.openIfs.push(start);
    while (!isTrue(this.evaluator.matrix(this.parser.expression()))) if (this.skipBranch(true) !== 'elseif') return;
  }

  /** Skips to the `end` of the innermost `if`, or to its next branch, and tells which word it stopped after. */
  private skipBranch(stopAtBranch: boolean): string {
    for (let depth = 0; this.toStatement(); this.source.skipStatement()) {
      const word = this.source.name() ?? '';
      if (depth === 0 && stopAtBranch && (word === 'else' || word === 'elseif')) return word;
      if (BLOCK_OPENERS.has(word)) depth++;
      if (BLOCK_CLOSER.test(word) && depth-- === 0) {
        this.openIfs.pop();
        return word;
      }
    }
    throw this.unclosedIf();
  }

  private assignment(start: number): void {
    const { source, evaluator } = this;
    source.at = start;
    if (source.next === '[') return this.multipleAssignment(start);
    const path = source.match(ASSIGNED_PATH)?.split('.');
    if (!path) throw source.unexpected();
    source.at = start;
    try {
      const target = this.parser.expression();
      source.skipBlanks();
      if (!source.take('=')) throw source.unexpected();
      const right = this.parser.expression();
      this.endStatement();
      evaluator.set(path, this.valueFor(target, right));
    } catch (fault) {
      if (!(fault instanceof MatlabFault)) throw fault;
      source.at = start;
      source.skipStatement();
      if (fault.kind !== 'not-understood') throw fault;
      // With no "=", it may be a script or a call such as eval(…), which can change anything.
      if (!/^[\w.]+\s*([({][^]*[)}][\w.]*\s*)?=(?!=)/.test(source.text.slice(start, Math.min(source.at, start + 500))))
        throw new MatlabFault(start, `the statement that starts with "${path.join('.')}" is not understood`);
      evaluator.set(path, { type: 'unknown', fault });
    }
  }

  private valueFor(target: Expression, right: Expression): Value {
    const isPath = (node: Expression): boolean => node.type === 'name' || (node.type === 'field' && isPath(node.of));
    if (isPath(target)) return this.evaluator.evaluate(right);
    if (target.type !== 'call' || !isPath(target.of))
      throw new MatlabFault(target.offset, 'this kind of assignment is not understood');
    const deletes = right.type === 'table' && right.rows.length === 0;
    const value = deletes ? null : this.evaluator.matrix(right);
    return this.evaluator.assignedAt(this.evaluator.matrix(target.of), target.args, value, target.offset);
  }

  /** A last statement such as `x = y / 1` may be the stump of `x = y / 1e3;`. */
  private endStatement(): void {
    const { source } = this;
    const isStump = source.next === '' && !/[\]}]/.test(source.text[source.at - 1]);
    source.skipBlanks();
    if (isStump || !';,\n'.includes(source.next)) throw source.unexpected();
  }

  /** `[PQ, PV, …] = idx_bus` */
  private multipleAssignment(start: number): void {
    const { source } = this;
    source.skipStatement();
    const statement = source.text.slice(start, source.at).replace(/(\.\.\.|%).*\n?/g, ' ');
    const [, left, right] = /^\[([\w\s,~.]*)\]\s*=([^]+)$/.exec(statement) ?? [];
    if (left === undefined) throw new MatlabFault(start, 'this statement is not understood');
    const columns = COLUMN_NUMBERS.get(right.trim().replace(/\(\)$/, ''));
    if (!columns && source.next === '') throw source.unexpected();
    const fault = new MatlabFault(start, 'a function with several results is not understood here');
    (left.match(/[\w.]+|~/g) ?? []).forEach((name, at) => {
      const number = columns?.[at]?.[1];
      this.evaluator.set(name.split('.', 10), number ? scalar(number) : { type: 'unknown', fault });
    });
  }
}
