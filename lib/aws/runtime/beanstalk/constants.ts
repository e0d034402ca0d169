// What the handler shares with the constructs, which must not load the AWS SDK. Times are in seconds.

/** Where in Parameter Store each service has its notes. */
export const JOURNAL_FOLDER = 'progressive-delivery/beanstalk';

/** The time between two calls of the handler. */
export const POLL_INTERVAL = 30;

/** A release that is still waiting by then fails, so that the swap back fits into CloudFormation's hour. */
export const TIME_LIMIT = 53 * 60;

/** The last moment to tell CloudFormation why. */
export const LAST_WORD = 58 * 60;

/** How long after a swap Beanstalk may still describe the environments as they were. */
export const SWAP_TIME = 25;

/** How long clients are taken to follow a swap. The record lives for 60 seconds. */
export const DNS_TIME = 120;

/** How long after its end a minute is taken to be complete in CloudWatch. */
export const METRIC_LAG = 120;

/** How long AWS may be down before a release fails. */
export const OUTAGE_TIME = 10 * 60;
