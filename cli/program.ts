import { Command, CommanderError } from 'commander';
import { InputError } from '../core/errors.ts';
import manifest from '../package.json' with { type: 'json' };
import { commandLine, type Reply } from './output.ts';
import { COMMANDS, OVERVIEW } from './usage.ts';

const examplesText = (examples: string[]): string =>
  `\nExamples:\n${examples.map((example) => `  queuecurve ${example}`).join('\n')}`;

export async function runProgram(argv: string[]): Promise<Reply> {
  let help = '';
  let reply: Reply | undefined;
  let current = 'queuecurve';
  const collect = (text: string): void => {
    help += text;
  };
  const program = new Command('queuecurve')
    .description(manifest.description)
    .option('--json', 'print one JSON document on standard output, and nothing else')
    .version(manifest.version, '-V, --version', 'print the version')
    .helpOption('-h, --help', 'print this help')
    .helpCommand('help [COMMAND]', "print a command's flags and examples")
    .configureHelp({
      showGlobalOptions: true,
      subcommandTerm: (command) => `${command.name()} ${argumentsOf(command)}`,
    })
    .configureOutput({ writeOut: collect, writeErr: collect, outputError: () => {} })
    .addHelpText('after', OVERVIEW)
    .hook('preSubcommand', (_, command) => {
      current = `queuecurve ${command.name()}`;
    })
    .exitOverride();

  for (const { usage, summary, description, flags = [], examples, perform } of COMMANDS) {
    const command = program.command(usage).summary(summary).description(description);
    for (const [flag, meaning] of flags) command.option(flag, meaning);
    command.addHelpText('after', examplesText(examples)).action(async () => {
      reply = await perform(command.args, command.opts());
    });
  }

  try {
    await program.parseAsync(argv);
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    if (error.exitCode !== 0) throw new InputError(mistakeText(error, program.args, current, help));
  }
  return reply ?? { json: { formatVersion: 1, text: help.trimEnd() }, text: () => help };
}

function mistakeText({ code, message }: CommanderError, words: string[], command: string, help: string): string {
  if (code === 'commander.help') {
    return `${words[0] === 'help' ? `unknown command '${words[1]}'` : 'name a command.'}\n\n${help.trimEnd()}`;
  }
  const forgotRun = code === 'commander.unknownCommand' && /\.(ya?ml|json)$/i.test(words[0]);
  const mend = forgotRun ? `To run it: ${commandLine('run', words[0])}` : `See ${command} --help`;
  return `${message.replace(/^error: /, '')}\n${mend}`;
}

function argumentsOf(command: Command): string {
  return command.registeredArguments.map((one) => (one.required ? one.name() : `[${one.name()}]`)).join(' ');
}
