import { type ClientResponse, hc } from 'hono/client';
import type { Routes } from '../../src-main/api/handler';
import type { Problem } from '../../src-main/api/problems';

const EDITS = /^\/api\/(study\/(choices|workers|add-inputs|remove-input)|corrections\/(keep|undo)|redis)$/;
const NEEDS_EARLIER_EDITS = /^\/api\/(run|compare|paper|study\/save)$/;
const editsUnderWay = new Set<Promise<unknown>>();

/** Requests can overtake each other. A run that is started just after an edit has to see that edit. */
function fetchInOrder(address: RequestInfo | URL, init?: RequestInit): Promise<Response> {
  const path = String(address);
  const waits = EDITS.test(path) || NEEDS_EARLIER_EDITS.test(path);
  const reply = Promise.allSettled(waits ? editsUnderWay : []).then(() => fetch(address, init));
  if (EDITS.test(path) || (path.startsWith('/api/import/') && init?.method === 'POST')) {
    const forget = (): boolean => editsUnderWay.delete(reply);
    editsUnderWay.add(reply);
    reply.then(forget, forget);
  }
  return reply;
}

export const api = hc<Routes>('/', { fetch: fetchInOrder }).api;

export class ProblemError extends Error {
  constructor(readonly problem: Problem) {
    super(`${problem.place}: ${problem.problem}. ${problem.remedy}`);
  }
}

const NO_ENGINE: Problem = {
  place: 'The engine',
  problem: 'it does not answer',
  remedy: 'Start gridsieve again, and open the address that it prints.',
};

export function problemOf(error: unknown): Problem {
  if (error instanceof ProblemError) return error.problem;
  console.error(error);
  return { place: 'gridsieve', problem: String(error), remedy: 'This is a fault in gridsieve, not in your files.' };
}

/** The response, unless it reports a problem, which is thrown. */
export async function answered<Reply extends Pick<Response, 'ok' | 'headers' | 'json'>>(
  request: Promise<Reply>,
): Promise<Reply> {
  const reply = await request.catch(() => undefined);
  if (reply?.headers.has('Gridsieve-Problem')) throw new ProblemError((await reply.json()) as Problem);
  if (!reply?.ok) throw new ProblemError(NO_ENGINE);
  return reply;
}

/** A route's typed answer: `await call(api.study.save.$post({ json }))`. */
export async function call<Body>(request: Promise<ClientResponse<Body, number, 'json'>>): Promise<Body> {
  return (await (await answered(request)).json()) as Body;
}
