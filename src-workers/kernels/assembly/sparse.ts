// One module, since the normal matrix is assembled where it is factored.
export * from './sparse-factor';
export * from './sparse-normal';
