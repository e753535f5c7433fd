// `sst install` needs the internet, but the platform that it unpacks is also inside SST's binary.
import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { root } from '../support/project.ts';
import { embeddedFiles } from './embedded-files.ts';

const binaryFile = join(root, 'node_modules/sst-linux-x64/bin/sst');
const installedSource = join(root, '.sst/platform/src');

export const platformIsAvailable = existsSync(binaryFile) || existsSync(installedSource);

/** What `sst install` generates for an app whose one provider is AWS. */
const CONFIG_TYPES = `
import './src/global.d.ts';
import * as awsProvider from '@pulumi/aws';
import type { $config as defineConfig } from './src/config';
declare global {
  export import aws = awsProvider;
  export const $config: typeof defineConfig;
}
`;

export function writePlatform(appFolder: string) {
  const write = (name: string, contents: string | Buffer) => {
    const file = join(appFolder, '.sst/platform', name);
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, contents);
  };
  write('config.d.ts', CONFIG_TYPES);
  if (!existsSync(binaryFile))
    return cpSync(installedSource, join(appFolder, '.sst/platform/src'), { recursive: true });
  for (const [name, contents] of embeddedFiles(readFileSync(binaryFile), 'src/components/aws/function.ts')) {
    if (name.startsWith('src/') && !name.endsWith('/')) write(name, contents);
  }
}
