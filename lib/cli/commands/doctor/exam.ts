export { type Finding, FINDING_IDS } from './findings';
