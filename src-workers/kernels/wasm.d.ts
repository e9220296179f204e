/** The compiled bytes of an AssemblyScript file for a thread's memory: see shared/thread-memory.ts. */
declare module '*?wasm' {
  const bytes: Uint8Array<ArrayBuffer>;
  export default bytes;
}

/** The same, for an arena. Such a file may hold no static data. */
declare module '*?wasm-shared' {
  const bytes: Uint8Array<ArrayBuffer>;
  export default bytes;
}
