import { DeleteParameterCommand, GetParameterCommand, PutParameterCommand, SSMClient } from '@aws-sdk/client-ssm';
import { CLIENT_OPTIONS } from '../shared/settings';
import { JOURNAL_FOLDER } from './constants';
import { type Start, Waiting } from './request';

/** What Beanstalk cannot be asked. Which environment is live is never among it. */
export interface Notes {
  /** The start of the request that may act. An earlier one can still be running, when its update was cancelled. */
  readonly owner: number;
  /** The version that may hold production without having passed, and the id of the environment to go back to. */
  readonly trial?: { readonly version: string; readonly fallback?: string };
  /** Set from just before a swap until Beanstalk has certainly shown its result. */
  readonly swapAskedAt?: number;
  readonly deployedAt?: number;
  readonly readyAt?: number;
  readonly testedAt?: number;
  readonly swappedAt?: number;
  readonly retestedAt?: number;
  /** Since when every attempt has ended in an error. */
  readonly troubledAt?: number;
  readonly failure?: string;
}

const ssm = new SSMClient(CLIENT_OPTIONS);

/** The notes of one service, in Parameter Store, so that a call can die anywhere and the next goes on. */
export class Journal {
  private constructor(
    private readonly start: Start,
    public notes: Notes,
  ) {}

  /** Takes over from the request before, and keeps what that left unfinished in production. */
  static async begin(start: Start): Promise<void> {
    const { trial, swapAskedAt } = (await read(start)) ?? {};
    await write(start, { owner: start.StartedAt, trial, swapAskedAt });
  }

  static async open(start: Start): Promise<Journal> {
    const notes = await read(start);
    if (notes?.owner !== start.StartedAt) throw new Waiting('a later request has taken over');
    return new Journal(start, notes);
  }

  static async remove(start: Start): Promise<void> {
    await ssm.send(new DeleteParameterCommand({ Name: nameOf(start) })).catch(unlessMissing);
  }

  async note(changes: Partial<Notes>): Promise<void> {
    const notes = { ...(await Journal.open(this.start)).notes, ...changes };
    await write(this.start, notes);
    this.notes = notes;
  }
}

async function read(start: Start): Promise<Notes | undefined> {
  const found = await ssm.send(new GetParameterCommand({ Name: nameOf(start) })).catch(unlessMissing);
  return found && (JSON.parse(found.Parameter!.Value!) as Notes);
}

async function write(start: Start, notes: Notes): Promise<void> {
  // Parameter Store takes {{…}} for a reference, and a failure may quote it.
  const Value = JSON.stringify(notes).replaceAll('{{', '\\u007b\\u007b');
  await ssm.send(new PutParameterCommand({ Name: nameOf(start), Type: 'String', Value, Overwrite: true }));
}

function nameOf({ PhysicalResourceId }: Start): string {
  return `/${JOURNAL_FOLDER}/${PhysicalResourceId}`;
}

function unlessMissing(error: Error): undefined {
  if (error.name !== 'ParameterNotFound') throw error;
}
