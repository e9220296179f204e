import { writeFileSync } from 'node:fs';
import { join } from 'node:path';

const NAMESPACES = { 2: 'http://iec.ch/TC57/2013/CIM-schema-cim16#', 3: 'http://iec.ch/TC57/CIM100#' };
const PROFILES = {
  EQ: 'Equipment',
  BD: 'EquipmentBoundary',
  SSH: 'SteadyStateHypothesis',
  TP: 'Topology',
  SV: 'StateVariables',
};

/** Writes CIM/XML. A value that starts with # is a reference, and one like `Kind.word` an enumeration. */
export class CimFiles {
  bodies = Object.fromEntries(Object.keys(PROFILES).map((profile) => [profile, []]));
  defined = new Set();

  constructor(public version = 2) {}

  add(profile, type, id, values) {
    const properties = Object.entries(values).map(([name, value]) => {
      const tag = `cim:${type}.${name}`;
      if (String(value).startsWith('#')) return `<${tag} rdf:resource="#_${value.slice(1)}"/>`;
      if (/^\w+Kind\./.test(value)) return `<${tag} rdf:resource="${NAMESPACES[this.version]}${value}"/>`;
      return `<${tag}>${String(value).replaceAll('&', '&amp;')}</${tag}>`;
    });
    const identity = this.defined.has(id) ? `rdf:about="#_${id}"` : `rdf:ID="_${id}"`;
    this.defined.add(id);
    this.bodies[profile].push(`  <cim:${type} ${identity}>\n    ${properties.join('\n    ')}\n  </cim:${type}>\n`);
  }

  /** A topological node, with a connectivity node for each of `nodes`. */
  bus(id, kv, nodes, solved, profile = 'EQ') {
    const container = `#level ${id}`;
    this.add(profile, 'VoltageLevel', container.slice(1), {
      BaseVoltage: `#kv${kv}`,
      Substation: '#yard',
      highVoltageLimit: 1.1 * kv,
    });
    this.add(profile === 'EQ' ? 'TP' : profile, 'TopologicalNode', id, {
      name: id,
      BaseVoltage: `#kv${kv}`,
      ConnectivityNodeContainer: container,
    });
    for (const node of nodes) {
      this.add(profile, 'ConnectivityNode', node, { name: node, ConnectivityNodeContainer: container });
      this.add('TP', 'ConnectivityNode', node, { TopologicalNode: `#${id}` });
    }
    if (solved)
      this.add('SV', 'SvVoltage', `voltage ${id}`, { TopologicalNode: `#${id}`, v: solved[0], angle: solved[1] });
  }

  /** Its terminals are `${id} 1`, `${id} 2`, …, each on a connectivity node. */
  equipment(type, id, nodes, values = {}, hypothesis = undefined) {
    this.add('EQ', type, id, { name: id, ...values });
    if (hypothesis) this.add('SSH', type, id, hypothesis);
    nodes.forEach((node, at) => {
      const terminal = `${id} ${at + 1}`;
      this.add('EQ', 'Terminal', terminal, {
        ConductingEquipment: `#${id}`,
        sequenceNumber: at + 1,
        ConnectivityNode: `#${node}`,
      });
    });
  }

  /** Its ends are `${id} end 1`, … */
  transformer(id, nodes, ends) {
    this.equipment('PowerTransformer', id, nodes);
    ends.forEach((end, at) => {
      const place = { PowerTransformer: `#${id}`, Terminal: `#${id} ${at + 1}`, endNumber: at + 1 };
      this.add('EQ', 'PowerTransformerEnd', `${id} end ${at + 1}`, { ...place, ...end });
    });
  }

  text(profile) {
    return `<?xml version="1.0" encoding="UTF-8"?>
<rdf:RDF xmlns:cim="${NAMESPACES[this.version]}" xmlns:md="http://iec.ch/TC57/61970-552/ModelDescription/1#" xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
  <md:FullModel rdf:about="urn:uuid:${profile}">
    <md:Model.scenarioTime>2026-03-02T10:30:00Z</md:Model.scenarioTime>
    <md:Model.profile>http://entsoe.eu/CIM/${PROFILES[profile]}/1/1</md:Model.profile>
  </md:FullModel>
${this.bodies[profile].join('')}</rdf:RDF>
`;
  }

  /** Gives the paths. */
  write(folder, profiles = Object.keys(PROFILES), change: (text: string, profile: string) => string = (text) => text) {
    return profiles.map((profile) => {
      const path = join(folder, `${profile}.xml`);
      writeFileSync(path, change(this.text(profile), profile));
      return path;
    });
  }
}

function emptyModel(version) {
  const files = new CimFiles(version);
  for (const kv of [400, 380, 110, 20]) files.add('BD', 'BaseVoltage', `kv${kv}`, { nominalVoltage: kv });
  files.add('EQ', 'Substation', 'yard', { name: 'Müller & Söhne' });
  return files;
}

/** A border point X, and A (a busbar and two bays), B and C, with every kind of equipment. */
export function smallModel(version = 2) {
  const files = emptyModel(version);
  files.bus('X', 400, ['x'], undefined, 'BD');
  files.bus('Unused', 400, ['unused'], undefined, 'BD');
  files.bus('A', 380, ['a bay', 'a busbar', 'a feeder']);
  files.bus('B', 110, ['b']);
  files.bus('C', 20, ['c']);
  files.equipment('BusbarSection', 'busbar', ['a busbar']);
  files.equipment('Breaker', 'Q1', ['a busbar', 'a bay'], { normalOpen: true }, { open: false });
  files.equipment('Disconnector', 'Q2', ['a busbar', 'a feeder'], { normalOpen: false });
  files.equipment('ACLineSegment', 'tie', ['a bay', 'x'], { r: 1.6, x: 16, bch: 1e-4, gch: 1e-6 });
  files.add('EQ', 'OperationalLimitSet', 'limits', { Terminal: '#tie 2' });
  for (const [kind, value] of [
    ['patl', 1000],
    ['tatl', 500],
  ]) {
    files.add('EQ', 'OperationalLimitType', kind, { [version === 2 ? 'limitType' : 'kind']: `LimitKind.${kind}` });
    const limit = { OperationalLimitSet: '#limits', OperationalLimitType: `#${kind}` };
    files.add('EQ', 'CurrentLimit', `${kind} limit`, { ...limit, [version === 2 ? 'value' : 'normalValue']: value });
  }
  files.transformer(
    'T2',
    ['a busbar', 'b'],
    [
      { ratedU: 400, r: 0, x: 160, b: -1e-6, ratedS: 200 },
      { ratedU: 110, r: 0, x: 0 },
    ],
  );
  const steps = { lowStep: -2, highStep: 2, neutralStep: 0, normalStep: 0 };
  files.add('EQ', 'RatioTapChanger', 'tap', { TransformerEnd: '#T2 end 2', ...steps, stepVoltageIncrement: 2.5 });
  files.add('SSH', 'RatioTapChanger', 'tap', { step: 2 });
  files.transformer(
    'T3',
    ['a busbar', 'b', 'c'],
    [
      { ratedU: 380, x: 144.4 },
      { ratedU: 110, x: 0.121 },
      { ratedU: 21, x: 0.882 },
    ],
  );
  files.equipment(
    'ExternalNetworkInjection',
    'grid',
    ['x'],
    { RegulatingControl: '#control' },
    { p: 0, q: 0, referencePriority: 1 },
  );
  files.add('EQ', 'RegulatingControl', 'control', { mode: 'RegulatingControlModeKind.voltage', Terminal: '#grid 1' });
  files.add('SSH', 'RegulatingControl', 'control', { enabled: true, targetValue: 404 });
  files.equipment('ConformLoad', 'town', ['b'], {}, { p: 60, q: 20 });
  files.equipment('EnergyConsumer', 'works', ['a feeder'], {}, { p: 10, q: 2 });
  files.equipment('SynchronousMachine', 'unit', ['c'], { minQ: -5, maxQ: 8 }, { p: -25, q: -3 });
  files.equipment(
    'LinearShuntCompensator',
    'bank',
    ['b'],
    { bPerSection: 0.05 / 121, maximumSections: 3 },
    { sections: 2 },
  );
  files.equipment('VsConverter', 'link', ['b'], {}, { p: -15, q: 0 });
  return files;
}

/** A solved chain of stations, each a busbar with a load and two line bays, so `nodeCount` connectivity nodes in all. */
export function chainModel(nodeCount) {
  const files = emptyModel(2);
  for (let at = 0; at < nodeCount / 4; at++) {
    const [busbar, ...bays] = ['busbar', 'in', 'out', 'feeder'].map((name) => `${name} ${at}`);
    files.bus(`station ${at}`, 110, [busbar, ...bays], [110, -at / 1000]);
    files.equipment('BusbarSection', `section ${at}`, [busbar]);
    for (const bay of bays)
      files.equipment('Breaker', `breaker ${bay}`, [busbar, bay], { normalOpen: false }, { open: false });
    files.equipment('ConformLoad', `load ${at}`, [bays[2]], {}, { p: 0.01, q: 0 });
    if (at > 0) files.equipment('ACLineSegment', `line ${at}`, [`out ${at - 1}`, bays[0]], { r: 0.01, x: 0.1, bch: 0 });
  }
  files.add('SV', 'TopologicalIsland', 'island', { AngleRefTopologicalNode: '#station 0' });
  return files;
}
