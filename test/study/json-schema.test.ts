import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import Ajv from 'ajv';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { studyJsonSchema } from '../../core/study/json-schema.ts';
import { parseStudy } from '../../core/study/parse.ts';
import { root } from '../support/project.ts';
import { RICH_STUDY } from './rich-study.ts';
import { oneStation } from './support.ts';

const ajv = new Ajv({ allowUnionTypes: true });
const validate = ajv.compile(studyJsonSchema());
const faultsOf = (study) => (validate(study) ? '' : ajv.errorsText(validate.errors));
const examples = readdirSync(join(root, 'examples'), { recursive: true, encoding: 'utf8' }).filter((file) =>
  file.endsWith('.yaml'),
);

test.each(examples)('an editor accepts %s', (file) => {
  expect(faultsOf(parse(readFileSync(join(root, 'examples', file), 'utf8'), { merge: true }))).toBe('');
});

test('and every shorthand, and the study that a result holds', () => {
  expect(faultsOf(RICH_STUDY)).toBe('');
  expect(faultsOf(parseStudy(RICH_STUDY))).toBe('');
});

test.each([
  oneStation({ sevrers: 2 }),
  oneStation({ service: -1 }),
  oneStation({ service: { dist: 'gamma', mean: 1 } }),
  oneStation({ next: { desk: 1.5 } }),
  oneStation({}, { method: { type: 'naive', degree: 2 } }),
  { loads: [0.5] },
])('an editor marks %j', (study) => expect(validate(study)).toBe(false));
