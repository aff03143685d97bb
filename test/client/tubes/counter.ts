import { method, signal, type Descriptor } from '../../../src/spec';

export const Counter = {
  name: 'org.example.Counter',
  methods: { Add: method<[step: number], number>({ Step: 'u' }, { Total: 'u' }) },
  signals: { Changed: signal<[total: number]>({ Total: 'u' }) },
  properties: {},
  contactAttributes: {},
} as const satisfies Descriptor;
