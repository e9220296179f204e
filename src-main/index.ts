export { InputError } from '../src-workers/errors';
