#!/usr/bin/env node
// A run needs most of our code, and takes it ready compiled. Any other command loads only what it uses.
if (['run', 'resume'].includes(process.argv[2])) {
  const { runCached } = await import('../core/backends/local/code-cache.ts');
  runCached(new URL('./cli.script.js', import.meta.url));
} else await import('./main.ts');

export {};
