export * from './cluster-test';
export * from './command';
export * from './coverage';
export * from './namespace';
export * from './timeline';
export * from './traefik';
export * from './types';
export * from './wait';
