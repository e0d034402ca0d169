import { shellProgram } from '../../objects/shell-program';
import { RAMPS_ANNOTATION } from './state';

/** The exit code of a guard whose flag is off for good. Any other failure starts it again. */
export const SWITCHED_OFF = 3;

/** What every guard does, after the variables and functions of `guardScript`. */
export function guardProgram(): string {
  return `\n${shellProgram('operations/ramps/guard.sh', { SWITCHED_OFF, RAMPS_ANNOTATION })}\n`;
}
