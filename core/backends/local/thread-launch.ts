import { runCached } from './code-cache.ts';

runCached(new URL('./thread.script.js', import.meta.url));
