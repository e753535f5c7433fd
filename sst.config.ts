/// <reference path="./.sst/platform/config.d.ts" />

export default $config({
  app: ({ stage }) => ({
    name: 'queuecurve',
    home: 'aws',
    removal: stage === 'production' ? 'retain' : 'remove',
  }),
  // SST allows no imports at the top of this file.
  run: async () => (await import('./infra/stack.ts')).createStack(),
});
