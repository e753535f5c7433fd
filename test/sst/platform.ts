// `sst install` needs the internet, but the platform that it unpacks is also inside SST's binary.
import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { root } from '../support/project.ts';
import { embeddedFiles } from './embedded-files.ts';

const binaryFile = join(root, 'test/sst/node_modules/sst-linux-x64/bin/sst');
const installedPlatform = join(root, '.sst/platform');

export const platformIsAvailable =
  (process.platform === 'linux' && process.arch === 'x64') || existsSync(installedPlatform);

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

const NEEDED = ['src', 'package.json'];

export function writePlatform(appFolder: string) {
  const platform = join(appFolder, '.sst/platform');
  const write = (name: string, contents: string | Buffer) => {
    const file = join(platform, name);
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, contents);
  };
  write('config.d.ts', CONFIG_TYPES);
  if (existsSync(binaryFile)) {
    for (const [name, contents] of embeddedFiles(readFileSync(binaryFile), 'src/components/aws/function.ts')) {
      if (NEEDED.includes(name.split('/')[0]) && !name.endsWith('/')) write(name, contents);
    }
  } else {
    for (const name of NEEDED) cpSync(join(installedPlatform, name), join(platform, name), { recursive: true });
  }
}
