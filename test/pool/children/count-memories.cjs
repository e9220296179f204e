// Preloaded in every thread: adds a line to the file in MEMORY_LOG for each WebAssembly memory, however it is made.
const { appendFileSync } = process.getBuiltinModule('node:fs');
const { threadId } = process.getBuiltinModule('node:worker_threads');

const note = () => appendFileSync(process.env.MEMORY_LOG, `${threadId}\n`);
WebAssembly.Memory = new Proxy(WebAssembly.Memory, {
  construct(Memory, words) {
    note();
    return new Memory(...words);
  },
});
WebAssembly.Instance = new Proxy(WebAssembly.Instance, {
  construct(Instance, [module, imports]) {
    if (!WebAssembly.Module.imports(module).some(({ kind }) => kind === 'memory')) note();
    return new Instance(module, imports);
  },
});
