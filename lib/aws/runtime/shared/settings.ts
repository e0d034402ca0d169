/** The variable in which the constructs hand each function its settings, as JSON. */
export const SETTINGS_VARIABLE = 'SETTINGS';

/** A throttled call would roll a healthy release back, so the SDK tries harder than it would by default. */
export const CLIENT_OPTIONS = { maxAttempts: 8 };

export function readSettings<Settings>(): Settings {
  const json = process.env[SETTINGS_VARIABLE];
  if (json === undefined) throw new Error(`The variable ${SETTINGS_VARIABLE} is not set.`);
  return JSON.parse(json) as Settings;
}

export function messageOf(error: unknown): string {
  const { message, cause } = error as Partial<Error>;
  return cause ? `${message}: ${messageOf(cause)}` : (message ?? String(error));
}

/** Whether an error is that of an AWS call which was throttled, or got no answer or a server's error. */
export function isOutage(error: unknown): boolean {
  const { name, $metadata } = error as { name?: string; $metadata?: { httpStatusCode?: number } };
  return $metadata !== undefined && (($metadata.httpStatusCode ?? 500) >= 500 || /Throttl/.test(name ?? ''));
}
