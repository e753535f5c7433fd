import * as z from 'zod';
import { InputError } from '../core/errors.ts';

const MOST_WORKERS = 10_000;

/** A number as people type one: `1e6`, `1_000`, `2.5`. */
function numberFlag(rule: z.ZodNumber, wanted: string): z.ZodType<number | undefined> {
  const digits = z.string().transform((text) => (/\d/.test(text) ? Number(text.replaceAll('_', '')) : Number.NaN));
  return digits.refine((value) => rule.safeParse(value).success, wanted).optional();
}

const flagsSchema = z.object({
  out: z.string().regex(/\S/, "a folder's name").optional(),
  directory: z.string().regex(/\S/, "a folder's name").optional(),
  trace: z.string().regex(/\S/, "a file's name").optional(),
  workers: numberFlag(z.int().min(1).max(MOST_WORKERS), `a whole number from 1 to ${MOST_WORKERS}`),
  seed: numberFlag(z.int().min(0), `a whole number from 0 to ${Number.MAX_SAFE_INTEGER}`),
  seconds: numberFlag(z.number().positive(), 'a number of seconds above 0, such as 600'),
  usd: numberFlag(z.number().positive(), 'a number of dollars above 0, such as 2.5'),
  backend: z
    .string()
    .toLowerCase()
    .pipe(z.enum(['local', 'aws'], 'local or aws'))
    .optional(),
  decimal: z.enum(['point', 'comma'], 'point or comma').optional(),
  sheet: z.string().optional(),
  port: numberFlag(z.int().min(0).max(65_535), 'a whole number from 0 to 65535'),
  open: z.boolean().optional(),
  detach: z.boolean().optional(),
  time: z.boolean().optional(),
  list: z.boolean().optional(),
  orchestrator: z
    .string()
    .regex(/^[\w:$.-]+$/, "a Lambda function's name or ARN")
    .optional(),
  region: z
    .string()
    .regex(/^[a-z]+(-[a-z]+)+-\d+$/, "a region's code, such as eu-west-1")
    .optional(),
});

type Written = z.output<typeof flagsSchema>;

export type Flags = Omit<Written, 'orchestrator' | 'region'> & { cloud: Pick<Written, 'orchestrator' | 'region'> };

/** A flag means the same in every command that has it; which commands have it is the parser's concern. */
export function checkFlags(given: object): Flags {
  const checked = flagsSchema.safeParse(given);
  if (!checked.success) {
    const [{ path, message }] = checked.error.issues;
    const name = String(path[0]);
    throw new InputError(`--${name} must be ${message}, not ${JSON.stringify(Reflect.get(given, name))}.`);
  }
  const { orchestrator, region, ...flags } = checked.data;
  return { ...flags, cloud: { orchestrator, region } };
}
