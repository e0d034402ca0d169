import { readEnv } from '../input/env';
import { isPlainObject } from '../input/findings';
import { Input, type TextRule } from '../input/input';
import { DNS_LABEL, HEADER_NAME, HEADER_VALUE, HTTP_URL, IMAGE, ONE_LINE, REQUEST_PATH } from '../input/text';
import { DAY, MINUTE, readSeconds, readWholeSeconds } from '../input/units';
import { readCommand } from '../input/command';
import type { AlarmCheck, CheckIdentity, HttpCheck, JobCheck, LoadCheck, TemplateCheck, WebhookCheck } from './model';
import { type KindReader, readBounds } from './read-metric';

type Reader<Check> = KindReader<Omit<Check, keyof CheckIdentity>>;

export const HTTP_METHODS = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS'] as const;

const ARG_NAME: TextRule = {
  pattern: /^[A-Za-z][\w.-]{0,62}$/,
  expected: 'letters, digits and dashes',
  example: 'team',
};

const ARG_SOURCE: TextRule = {
  pattern: /^(?:(?:canary|stable)-(?:hash|service)|service|namespace|port|(?:metadata|spec|status)\.\S{1,200})$/,
  expected:
    'canary-hash, stable-hash, canary-service, stable-service, service, namespace, port or a field of the Rollout',
  example: 'canary-hash',
};

const http: Reader<HttpCheck> = {
  props: ['path', 'method', 'headers', 'status', 'body', 'timeout'],
  read: (field) => {
    const method = field('method').oneOf(HTTP_METHODS) ?? 'GET';
    if (method === 'HEAD' && field('body').given) {
      field('body').refuse('conflict', 'an answer to HEAD has no body', "use method 'GET'");
    }
    return {
      kind: 'http',
      path: field('path').required("'/api/users'").text(REQUEST_PATH) ?? '/',
      method,
      headers: field('headers').map(HEADER_NAME, 20, (value) => value.text(HEADER_VALUE)),
      status: field('status').integer(200, 599) ?? 200,
      body: field('body').text(ONE_LINE),
      timeout: readSeconds(field('timeout'), 0.01, 5 * MINUTE) ?? 5,
    };
  },
};

const job: Reader<JobCheck> = {
  props: ['image', 'command', 'env', 'timeout'],
  read: (field) => ({
    kind: 'job',
    image: field('image').required("'registry.example.com/tests:1'").text(IMAGE) ?? '',
    command: readCommand(field('command')),
    env: readEnv(field('env')),
    timeout: readWholeSeconds(field('timeout'), 1, DAY) ?? 5 * MINUTE,
  }),
};

const webhook: Reader<WebhookCheck> = {
  props: ['url', 'timeout'],
  read: (field) => ({
    kind: 'webhook',
    url: field('url').required("'http://gate.tools/approve'").text(HTTP_URL) ?? '',
    timeout: readWholeSeconds(field('timeout'), 1, 5 * MINUTE) ?? 10,
  }),
};

const load: Reader<LoadCheck> = {
  props: ['name', 'path', 'requestsPerSecond'],
  read: (field) => ({
    kind: 'load',
    path: field('path').text(REQUEST_PATH) ?? '/',
    requestsPerSecond: field('requestsPerSecond').integer(1, 200) ?? 5,
  }),
};

const template: Reader<TemplateCheck> = {
  props: ['name', 'clusterWide', 'namespace', 'background', 'args', 'window', 'toleratedFailures', 'min', 'max'],
  read: (field) => {
    field('name').required("'golden-signals'");
    const args = field('args').entries(ARG_NAME, 50);
    const argsOf = (isSource: boolean, read: (value: Input) => string | undefined): Record<string, string> =>
      Object.fromEntries(
        args
          .filter(([, { value }]) => isPlainObject(value) === isSource)
          .map(([name, value]) => [name, read(value) ?? '']),
      );
    const argsFrom = argsOf(true, (value) => value.fields(['from']).from.required("'canary-hash'").text(ARG_SOURCE));
    return {
      kind: 'template',
      clusterWide: field('clusterWide').boolean() ?? false,
      namespace: field('namespace').text(DNS_LABEL),
      background: field('background').boolean(),
      args: argsOf(false, (value) => value.text()),
      argsFrom: Object.keys(argsFrom).length > 0 ? argsFrom : undefined,
      window: readWholeSeconds(field('window'), 1, DAY),
      ...readBounds(field),
    };
  },
};

const alarm: Reader<AlarmCheck> = {
  props: ['alarm'],
  read: (field) => {
    const { value, prop, findings } = field('alarm');
    const name = typeof value === 'object' && value !== null && 'alarmName' in value ? value.alarmName : value;
    return { kind: 'alarm', alarmName: new Input(name, prop, findings).required('an alarm').text(ONE_LINE) ?? '' };
  },
};

export const PROBE_READERS = { http, job, webhook };

/** Kinds that we do not measure ourselves, so that they take none of the common options. */
export const PASSIVE_READERS = { load, template, alarm };
