export { handler } from '../worker/index.mjs';
