import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import puppeteer, { type LaunchOptions } from 'puppeteer-core';

const OFFLINE = [
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--disable-quic',
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
];

const onPath = (...names: string[]) =>
  (process.env.PATH ?? '')
    .split(delimiter)
    .flatMap((folder) => names.map((name) => join(folder, name)))
    .find((file) => existsSync(file));

/** Neither can look up a host's name, so neither reaches past this machine. */
export const BROWSERS: Record<string, LaunchOptions> = {
  chromium: {
    executablePath: process.env.CHROMIUM ?? onPath('chromium', 'chromium-browser', 'google-chrome'),
    // Its sandbox does not start in a container, and the tests open only their own pages.
    args: [...OFFLINE, '--disable-gpu', '--no-sandbox'],
  },
  firefox: {
    browser: 'firefox',
    executablePath: process.env.FIREFOX ?? onPath('firefox-esr', 'firefox'),
    extraPrefsFirefox: { 'network.dns.disabled': true },
  },
};

export const browserFile = BROWSERS.chromium.executablePath;

export function launch(name = 'chromium') {
  if (!BROWSERS[name].executablePath)
    throw new Error(`These tests need ${name}: put it on the PATH, or its file in ${name.toUpperCase()}.`);
  return puppeteer.launch({ timeout: 120_000, protocolTimeout: 600_000, ...BROWSERS[name] });
}
