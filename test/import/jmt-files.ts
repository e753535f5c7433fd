// Writes small models in JMT's format.
const ENGINE = 'jmt.engine.NetStrategies';

export const part = (classPath, name, inner = '', tag = 'subParameter') =>
  `<${tag} classPath="${classPath}" name="${name}">${inner}</${tag}>\n`;
export const value = (name, text, tag) => part('java.lang.Double', name, `<value>${text}</value>`, tag);
export const setting = (name, text) => value(name, text, 'parameter');

/** `entries` is by class. */
export const byClass = (name, entries) =>
  part(
    'java.lang.Object',
    name,
    Object.entries(entries)
      .map(([key, entry]) => `<refClass>${key}</refClass>${entry}`)
      .join(''),
    'parameter',
  );

const mapped = (map, change) => Object.fromEntries(Object.entries(map).map(([key, item]) => [key, change(item)]));
const section = (name, ...inner) => `<section className="${name}">${inner.join('')}</section>\n`;

export function time(family, fields, strategy = 'ServiceTimeStrategy') {
  const inner =
    typeof fields === 'string'
      ? fields
      : Object.entries(fields)
          .map(([name, number]) => value(name, number))
          .join('');
  return part(
    `${ENGINE}.${strategy}`,
    strategy,
    part(`jmt.engine.random.${family}`, family) + part(`jmt.engine.random.${family}Par`, 'distrPar', inner),
  );
}
export const exponential = (lambda, strategy) => time('Exponential', { lambda }, strategy);
export const strategy = (name, inner) => part(`${ENGINE}.${name}`, name, inner);

/** A routing is a strategy's name, or probabilities by node. */
function router(routing) {
  const entry = ([node, chance]) =>
    part(
      'jmt.engine.random.EmpiricalEntry',
      'EmpiricalEntry',
      value('stationName', node) + value('probability', chance),
    );
  const written = (way) =>
    typeof way === 'string' ? strategy(way) : strategy('EmpiricalStrategy', Object.entries(way).map(entry).join(''));
  return section('Router', byClass('RoutingStrategy', mapped(routing, written)));
}

/** Helpers for the nodes of a model with these classes. */
export function nodesFor(...classes) {
  const each = (entry) => Object.fromEntries(classes.map((name) => [name, entry]));
  const routes = (routing) => router({ ...each('RandomStrategy'), ...routing });
  const line = ({ size = -1, full = 'drop', order = 'TailStrategy', more = '' } = {}) =>
    section(
      'Queue',
      setting('size', size),
      byClass('dropStrategies', each(value('dropStrategy', full))),
      byClass('QueuePutStrategy', each(strategy(order))),
      more,
    );
  const times = (service) => byClass('ServiceStrategy', typeof service === 'string' ? each(service) : service);
  const tunnel = section('ServiceTunnel');
  return {
    each,
    sink: section('JobSink'),
    source: (arrivals, routing) => section('RandomSource', times(arrivals)) + tunnel + routes(routing),
    queue: (service, options = {}) =>
      line(options) +
      section(
        options.server ?? 'Server',
        setting('maxJobs', options.servers ?? 1),
        times(service),
        options.serving ?? '',
      ) +
      routes(options.routing),
    delay: (service, routing) => line() + section('Delay', times(service)) + routes(routing),
    router: (routing) => line() + tunnel + routes(routing),
    switcher(matrix) {
      const row = (chances) =>
        part(
          'java.lang.Float',
          'row',
          Object.entries(chances)
            .map(([to, chance]) => `<refClass>${to}</refClass>${value('cell', chance)}`)
            .join(''),
        );
      return line() + section('ClassSwitch', byClass('matrix', mapped(matrix, row))) + routes();
    },
    fork: (perLink = 1, block = -1) =>
      line() + tunnel + section('Fork', setting('jobsPerLink', perLink), setting('block', block)),
    join: (rule = strategy('NormalJoin')) => section('Join', byClass('JoinStrategy', each(rule))) + tunnel + routes(),
  };
}

export const attributes = (tag, map, inner = '') =>
  `<${tag} ${Object.entries(map)
    .map(([key, text]) => `${key}="${text}"`)
    .join(' ')}>${inner}</${tag}>\n`;

/** `paths` are chains of links, such as `in>cpu>out`. */
export function jmtFile({ classes, nodes, paths, more = '', whatIf }) {
  const links = paths.flatMap((path) =>
    path
      .split('>')
      .flatMap((source, at, all) => (all[at + 1] ? attributes('connection', { source, target: all[at + 1] }) : [])),
  );
  const sim = [
    ...Object.entries(classes).map(([name, keys]) =>
      attributes('userClass', { name, type: 'customers' in keys ? 'closed' : 'open', referenceSource: 'in', ...keys }),
    ),
    ...Object.entries(nodes).map(([name, inner]) => attributes('node', { name }, inner)),
    ...links,
    more,
  ];
  const { kind, ...fields } = whatIf ?? {};
  const inner = Object.entries(fields)
    .map(([name, text]) => attributes('field', { name, value: text }))
    .join('');
  const parametric = kind
    ? attributes('parametric', { classPath: `jmt.gui.${kind}ParametricAnalysis`, enabled: true }, inner)
    : '';
  return `<?xml version="1.0" encoding="ISO-8859-1"?>\n<archive><sim>\n${sim.join('')}</sim><jmodel>${parametric}</jmodel></archive>\n`;
}
