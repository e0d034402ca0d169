import { ALL_PROPS, Findings, isPlainObject, type ProblemId } from './findings';
import { closestWord } from './spelling';

/** What a piece of text must look like. */
export interface TextRule {
  readonly pattern: RegExp;
  /** Completes "must be …". */
  readonly expected: string;
  readonly example: string;
  readonly id?: ProblemId;
}

const MAX_TEXT_LENGTH = 200_000;
const CONTROL_OR_BROKEN = /[^\P{Cc}\t\n\r]|\p{Cs}/u;

/**
 * A value as the user wrote it, and where. Callers may be JavaScript or parsed YAML, so nothing is trusted.
 * Each reader returns `undefined` for a value that is absent or refused, and parsing goes on to find the rest.
 */
export class Input {
  constructor(
    readonly value: unknown,
    readonly prop: string,
    readonly findings: Findings,
  ) {}

  /** YAML writes an empty key as `null`, so that counts as absent too. */
  get given(): boolean {
    return this.value !== undefined && this.value !== null;
  }

  refuse(id: ProblemId, why: string, fix: string): undefined {
    this.findings.refuse({ id, prop: this.prop, value: this.value, why, fix });
    return undefined;
  }

  /** Another value in the same place, such as what the user's function returned. */
  withValue(value: unknown): Input {
    return new Input(value, this.prop, this.findings);
  }

  required(example: string): this {
    if (!this.given) this.refuse('missing', 'is required', `set it, for example to ${example}`);
    return this;
  }

  /** The named props of an object. Any other key is refused. */
  fields<const Key extends string>(keys: readonly Key[]): Record<Key, Input> {
    const object = this.object();
    for (const key of Object.keys(object)) {
      if ((keys as readonly string[]).includes(key) || object[key] === undefined) continue;
      const meant = closestWord(key, keys);
      const fix = meant ? `did you mean "${meant}"?` : `use one of: ${keys.join(', ')}`;
      this.child(key, object[key]).refuse('unknown-prop', 'is not a known prop', fix);
    }
    const fields = {} as Record<Key, Input>;
    for (const key of keys) fields[key] = this.child(key, object[key]);
    return fields;
  }

  /** One prop of an object, read before it is known which others belong beside it. */
  peek(key: string): Input {
    return this.child(key, this.object()[key]);
  }

  /** The entries of a map whose keys the user chooses, in the order written. */
  entries(keyRule: TextRule, limit: number): [string, Input][] {
    if (this.given && !isPlainObject(this.value)) this.refuse('wrong-type', 'must be a plain object', 'write { … }');
    const entries = Object.entries(isPlainObject(this.value) ? this.value : {});
    if (!this.isWithinLimit(entries.length, limit)) return [];
    return entries
      .filter(([key, value]) => value !== undefined && this.child(key, key).text(keyRule) !== undefined)
      .map(([key, value]) => [key, this.child(key, value).required('a value')]);
  }

  items(limit: number): Input[] {
    if (!this.given) return [];
    if (!Array.isArray(this.value)) return this.refuse('wrong-type', 'must be a list', 'write [ … ]') ?? [];
    if (!this.isWithinLimit(this.value.length, limit)) return [];
    return Array.from(this.value, (item, index) =>
      new Input(item, `${this.prop}[${index}]`, this.findings).required('a value, or remove it'),
    );
  }

  /** A list, without the items that `read` refuses. */
  list<T>(limit: number, read: (item: Input) => T | undefined): T[] {
    return this.items(limit).flatMap((item) => read(item) ?? []);
  }

  /** A map, without the entries that `read` refuses. */
  map<T>(keyRule: TextRule, limit: number, read: (value: Input) => T | undefined): Record<string, T> {
    return Object.fromEntries(
      this.entries(keyRule, limit).flatMap(([key, input]) => {
        const value = read(input);
        return value === undefined ? [] : [[key, value]];
      }),
    );
  }

  text(rule?: TextRule): string | undefined {
    const { value } = this;
    if (!this.given) return undefined;
    if (typeof value !== 'string') {
      return this.refuse('wrong-type', 'must be a string', rule ? `write it like '${rule.example}'` : 'quote it');
    }
    if (value.length > MAX_TEXT_LENGTH) {
      return this.refuse('over-limit', `is longer than ${MAX_TEXT_LENGTH} characters`, 'shorten it');
    }
    if (CONTROL_OR_BROKEN.test(value)) {
      return this.refuse('invalid-text', 'contains a control character or broken Unicode', 'remove that character');
    }
    if (rule && !isToken(value) && !rule.pattern.test(value)) {
      return this.refuse(rule.id ?? 'invalid-text', `must be ${rule.expected}`, `write it like '${rule.example}'`);
    }
    return value;
  }

  number(min = -Infinity, max = Infinity): number | undefined {
    const { value } = this;
    if (!this.given) return undefined;
    if (typeof value !== 'number' || !Number.isFinite(value)) {
      return this.refuse('wrong-type', 'must be a finite number', 'write a number, without quotes');
    }
    if (value < min || value > max) {
      return this.refuse('out-of-range', `must be from ${min} to ${max}`, `use ${value < min ? min : max}`);
    }
    return withoutFloatNoise(value);
  }

  integer(min: number, max: number): number | undefined {
    const value = this.number(min, max);
    if (value === undefined || Number.isInteger(value)) return value;
    const nearest = `use ${Math.max(min, Math.floor(value))} or ${Math.ceil(value)}`;
    return this.refuse('out-of-range', 'must be a whole number', nearest);
  }

  /** An integer that may also be a CDK token, whose value is known only at deployment. */
  integerOrToken(min: number, max: number): number | undefined {
    return typeof this.value === 'number' && isToken(this.value) ? this.value : this.integer(min, max);
  }

  boolean(): boolean | undefined {
    if (!this.given) return undefined;
    if (typeof this.value === 'boolean') return this.value;
    return this.refuse('wrong-type', 'must be a boolean', 'write true or false, without quotes');
  }

  oneOf<const Word extends string>(words: readonly Word[]): Word | undefined {
    if (!this.given) return undefined;
    const word = words.find((candidate) => candidate === this.value);
    if (word !== undefined) return word;
    const meant = typeof this.value === 'string' ? closestWord(this.value, words) : undefined;
    const fix = meant ? `did you mean '${meant}'?` : `use one of: ${words.join(', ')}`;
    return this.refuse('out-of-range', 'is not one of the allowed values', fix);
  }

  /** An object from another library or copy of it, recognised by its methods and never by `instanceof`. */
  shaped<T extends object>(methods: readonly string[], example: string): T | undefined {
    if (!this.given) return undefined;
    if (hasMethods(this.value, methods)) return this.value as T;
    return this.refuse('wrong-type', 'is not the right kind of object', `pass ${example}`);
  }

  private object(): Record<string, unknown> {
    if (typeof this.value === 'object' && this.value !== null && !Array.isArray(this.value)) {
      return this.value as Record<string, unknown>;
    }
    if (this.given) this.refuse('wrong-type', 'must be an object', 'write { … }');
    return {};
  }

  private child(key: string, value: unknown): Input {
    const name = key === '' || key === ALL_PROPS ? JSON.stringify(key) : key;
    return new Input(value, this.prop === ALL_PROPS ? name : `${this.prop}.${name}`, this.findings);
  }

  private isWithinLimit(count: number, limit: number): boolean {
    if (count > limit) this.refuse('over-limit', `has ${count} entries`, `use at most ${limit}`);
    return count <= limit;
  }
}

/** Reads the options of a call that is not a construct, such as `Router.istio()`, and throws what is wrong. */
export function readOptions<T>(call: string, options: unknown, read: (input: Input) => T): T {
  const findings = new Findings();
  const result = read(new Input(options, ALL_PROPS, findings));
  findings.throwIfRefused(call);
  return result;
}

export function hasMethods(value: unknown, methods: readonly string[]): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return methods.every((method) => typeof (value as Record<string, unknown>)[method] === 'function');
}

/** Recognises the AWS CDK's placeholders by their encoding, since this layer cannot import it. */
export function isToken(value: string | number): boolean {
  return typeof value === 'string' ? /\$\{Token\[[^\]]+\]\}/.test(value) : value < -1.888e289 && value > -1.889e289;
}

/** Turns 0.30000000000000004 back into 0.3. */
export function withoutFloatNoise(value: number): number {
  return Number.isInteger(value) ? value : Number(value.toPrecision(12));
}
