import type { Reply } from './output.ts';

type Flag = [syntax: string, meaning: string];

interface CommandUsage {
  usage: string;
  summary: string;
  description: string;
  flags?: Flag[];
  examples: string[];
  /** Imports the command's work only now, so that `--help` starts at once. */
  perform(words: string[], flags: object): Promise<Reply>;
}

const RUN = "RUN is the run's folder or its s3:// address.";
const WORKERS: Flag = ['--workers <N>', 'threads (default: one a core), or on AWS the most workers at once'];
const DETACH: Flag = ['--detach', 'on AWS: print the address and leave the run going'];
const DOWNLOAD: Flag = ['--out <DIR>', "on AWS: the folder for the result's files (default: one under runs/)"];
const REGION: Flag = ['--region <REGION>', "on AWS: the region (default: the deployment's)"];
const CLOUD: Flag[] = [
  ['--orchestrator <NAME>', "on AWS: the orchestrator function (default: the deployment's)"],
  REGION,
];

export const OVERVIEW = `
Examples:
  queuecurve init                   write study.yaml
  queuecurve run study.yaml         simulate it, and write a report under runs/
  queuecurve run study.yaml --json  print the result as JSON
  queuecurve ui study.yaml          try it in a browser, with sliders
  queuecurve run --help             list the flags of one command

Exit status: 0 done, 1 failed, 2 bad input, 3 budget spent, 130 interrupted.`;

export const COMMANDS: CommandUsage[] = [
  {
    usage: 'init [FILE]',
    summary: 'write a commented study to start from',
    description: 'Writes a commented study to FILE (default: study.yaml). It never overwrites a file.',
    flags: [['--python', 'a study of your own Python function, with model.py beside it']],
    examples: ['init', 'init clinic.yaml', 'init --python'],
    perform: async ([file], flags) => (await import('./commands/init.ts')).init(file, flags),
  },
  {
    usage: 'import <SOURCE>',
    summary: 'turn a JMT model or an SMT2020 fab into a study',
    description:
      'Turns a JMT file (.jsimg or .jsimw) or a folder in the SMT2020 format into a study that runs as it is, and ' +
      'lists what it approximated or left out.',
    flags: [
      ['-o, --output <STUDY>', 'the study to write, as .yaml or .json (default: print it)'],
      ['--force', 'replace STUDY if it exists'],
    ],
    examples: ['import model.jsimg -o model.yaml', 'import smt2020-hvlm -o fab.yaml'],
    perform: async ([source], flags) => (await import('./commands/import.ts')).importCommand(source, flags),
  },
  {
    usage: 'ui [STUDY|RUN]',
    summary: 'open the app in a browser',
    description:
      'Serves the app to this machine alone, and opens it in a browser, with a study, a stored run or a result.json if one is named. The browser does the simulating.',
    flags: [
      ['--port <N>', 'the port (default: 4180, or the next that is free; 0 for any)'],
      ['--no-open', 'print the address, and open no browser'],
    ],
    examples: ['ui', 'ui study.yaml', 'ui runs/first', 'ui --port 8080 --no-open'],
    perform: async ([file], flags) => (await import('./commands/ui.ts')).ui(file, flags),
  },
  {
    usage: 'fit <LOG>',
    summary: 'turn a log into a study, and check it against the log',
    description:
      'Reads a log with a row for each customer or activity (CSV, .xlsx, JSON, XES, an access log, a load test or traces). It writes a ' +
      'study in minutes, and beside it a report that sets the model against the log. It finds the columns itself; ' +
      'to correct it, give a heading, a number from 1, or none.',
    flags: [
      ['-o, --output <STUDY>', 'the study to write, as .yaml or .json (default: study.yaml)'],
      ['--force', 'replace STUDY if it exists'],
      ['--arrival <COLUMN>', 'when the customer joined the queue'],
      ['--start <COLUMN>', 'when service began'],
      ['--end <COLUMN>', 'when service ended, or the customer left'],
      ['--wait <COLUMN>', 'how long the customer waited'],
      ['--service <COLUMN>', 'how long service took'],
      ['--stay <COLUMN>', 'how long the wait and the service took together'],
      ['--date <COLUMN>', 'the date, where the times have none'],
      ['--case <COLUMN>', 'the customer, where each has several rows'],
      ['--station <COLUMN>', 'the station or activity'],
      ['--server <COLUMN>', 'who served'],
      ['--class <COLUMN>', 'the kind of customer'],
      ['--lost <COLUMN=VALUE>', 'marks those who left unserved; VALUE may be a list'],
      ['--servers <N>', 'the servers at each station, where the log does not show them'],
      ['--from <DATE>', 'leave out those who came before this, such as "2024-03-05 14:00"'],
      ['--to <DATE>', 'leave out those who came from this on'],
      ['--dates <ORDER>', 'dmy, mdy or ymd, where the dates leave it in doubt'],
      ['--zone <ZONE>', 'the local time zone, such as Europe/Berlin'],
      ['--unit <UNIT>', 'of bare numbers (us, ms, s, min, h, days), or h:mm or m:ss'],
      ['--period <TIME>', 'after which the pattern repeats, if not a day or a week'],
      ['--decimal <MARK>', 'point or comma, where the numbers leave it in doubt'],
      ['--sheet <NAME>', 'of a workbook that has several'],
      ['--skip-bad-rows', 'pass over rows that cannot be read, and count them'],
    ],
    examples: ['fit calls.csv -o calls.yaml', 'fit tickets.xlsx --servers 4 --lost status=withdrawn'],
    perform: async ([log], flags) => (await import('./commands/fit.ts')).fit(log, flags),
  },
  {
    usage: 'plan <STUDY>',
    summary: 'check a study, and forecast its effort, time and cost',
    description:
      'Checks a study and prints its design, expected effort, time and cloud cost, after a trial of about a second.',
    flags: [['--time', 'run your own model for two seconds, or one replication, to learn its speed'], WORKERS, REGION],
    examples: ['plan study.yaml', 'plan study.yaml --workers 16 --json'],
    perform: async ([file], flags) => (await import('./commands/plan.ts')).plan(file, flags),
  },
  {
    usage: 'run <STUDY>',
    summary: 'simulate a study, and write its result and report',
    description:
      'Simulates a study (YAML or JSON), prints the answer, and writes result.json, points.csv, curve.svg and ' +
      'report.html. Ctrl-C stops it and keeps the finished work.',
    flags: [
      ['--out <DIR>', "the run's folder, new or empty (default: a new one under runs/)"],
      WORKERS,
      ['--seed <N>', "use this seed in place of the study's"],
      ['--directory <DIR>', "where the study's relative paths start (default: its own folder)"],
      ['--backend <NAME>', 'local (default) or aws'],
      DETACH,
      ...CLOUD,
    ],
    examples: ['run study.yaml', 'run study.yaml --out runs/first --seed 2', 'run study.yaml --backend aws --detach'],
    perform: async ([file], flags) => (await import('./commands/run.ts')).run(file, flags),
  },
  {
    usage: 'status <RUN>',
    summary: 'say how far a run has come',
    description: `Says whether a run is going, how far it has come and what it has cost. ${RUN}`,
    flags: CLOUD,
    examples: ['status runs/first', 'status s3://BUCKET/runs/NAME --json'],
    perform: async ([address], flags) => (await import('./commands/status.ts')).status(address, flags),
  },
  {
    usage: 'resume <RUN>',
    summary: 'carry on a run that was stopped',
    description: `Carries on a run that was stopped, and repeats no finished work. ${RUN}`,
    flags: [
      WORKERS,
      ['--seconds <N>', 'a new limit on the time of the whole run'],
      ['--usd <N>', 'on AWS: a new cap on the cost of the whole run'],
      DETACH,
      DOWNLOAD,
      ...CLOUD,
    ],
    examples: ['resume runs/first', 'resume runs/first --seconds 600', 'resume s3://BUCKET/runs/NAME --usd 5'],
    perform: async ([address], flags) => (await import('./commands/resume.ts')).resume(address, flags),
  },
  {
    usage: 'cancel <RUN>',
    summary: 'stop a run, and keep its work',
    description: `Stops a run and waits until it has stopped. Its finished work is kept for resume. ${RUN}`,
    flags: CLOUD,
    examples: ['cancel runs/first', 'cancel s3://BUCKET/runs/NAME'],
    perform: async ([address], flags) => (await import('./commands/status.ts')).cancel(address, flags),
  },
  {
    usage: 'report <RUN>',
    summary: "print a run's result, and write its report again",
    description: `Prints a run's result, so far as it has one, and writes its report again. ${RUN}`,
    flags: [DOWNLOAD, ...CLOUD],
    examples: ['report runs/first', 'report s3://BUCKET/runs/NAME --out results'],
    perform: async ([address], flags) => (await import('./commands/report.ts')).report(address, flags),
  },
  {
    usage: 'predict <RUN> <POINTS>',
    summary: 'give the mean at other values, from a finished explore',
    description: `Gives each metric's mean at the rows of POINTS, a CSV file or workbook with a column for each parameter of explore. It simulates nothing, and refuses values outside the ranges. ${RUN}`,
    flags: [
      ['--decimal <MARK>', 'point or comma, where the numbers leave it in doubt'],
      ['--sheet <NAME>', 'of a workbook that has several'],
      REGION,
    ],
    examples: ['predict runs/clinic points.csv', 'predict runs/clinic points.xlsx --json'],
    perform: async ([address, file], flags) => (await import('./commands/predict.ts')).predict(address, file, flags),
  },
  {
    usage: 'replay <RUN> <JOB>',
    summary: 'run one replication again, alone',
    description:
      'Runs one replication again, alone, on this machine and on the same random numbers. The error of a failed ' +
      `run gives its JOB, as macro-replication.round.position, each counted from 0. ${RUN}`,
    flags: [['--trace <FILE>', 'write every visit to a station as CSV'], ...CLOUD],
    examples: ['replay runs/first 0.2.17', 'replay runs/first 0.0.0 --trace visits.csv'],
    perform: async ([address, job], flags) => (await import('./commands/replay.ts')).replay(address, job, flags),
  },
  {
    usage: 'reproduce [NAME]',
    summary: 'rerun a published table beside its printed values',
    description:
      'Reruns the published tables that the methods come from, and prints the printed value, ours, the sampling ' +
      "error and a verdict. NAME is one table, or a paper's tables; without it, all are run, which takes minutes.",
    flags: [
      ['--list', 'print the names, and run nothing'],
      ['--workers <N>', 'threads (default: one a core)'],
    ],
    examples: ['reproduce --list', 'reproduce fowler-1', 'reproduce cheng-kleijnen'],
    perform: async ([name], flags) => (await import('./commands/reproduce.ts')).reproduce(name, flags),
  },
  {
    usage: 'deploy',
    summary: 'set up the bucket and functions in your AWS account',
    description:
      'Creates or updates, with SST, the bucket and the functions that --backend aws needs, and runs small studies there.',
    flags: [
      ['--stage <NAME>', 'the deployment to make or update (default: production)'],
      ['--region <REGION>', "the region (default: the deployment's, or your AWS profile's)"],
      ['--directory <DIR>', 'where SST keeps its files (default: .queuecurve-deploy)'],
      ['--worker-timeout <SECONDS>', 'the longest that one worker may run (default: 120)'],
      ['--worker-memory <MB>', "the small worker's memory (default: 1769)"],
      ['--architecture <NAME>', 'arm64, or x86_64 for packages that Arm lacks (default: arm64)'],
      ['--no-check', 'do not run the small studies, which cost about a cent'],
      ['--remove', 'remove the deployment'],
    ],
    examples: ['deploy --region eu-west-1', 'deploy --stage trial --remove'],
    perform: async (_, flags) => ({ json: await (await import('./commands/deploy.ts')).deploy(flags) }),
  },
];
