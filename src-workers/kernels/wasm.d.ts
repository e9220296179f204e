/** The compiled bytes of an AssemblyScript file that owns and exports its memory. */
declare module '*?wasm' {
  const bytes: Uint8Array<ArrayBuffer>;
  export default bytes;
}

/** The same, importing a shared memory as `env.memory`. Such a file may hold no static data. */
declare module '*?wasm-shared' {
  const bytes: Uint8Array<ArrayBuffer>;
  export default bytes;
}
