// What each entry point has at run time. The declarations cannot tell a class from its type.
import * as root from 'cdk-progressive-delivery';
import * as aws from 'cdk-progressive-delivery/aws';
import * as testing from 'cdk-progressive-delivery/testing';

export const results = Object.fromEntries(
  Object.entries({ root, aws, testing }).flatMap(([entry, values]) =>
    Object.entries(values).map(([name, value]) => [`${entry} ${name}`, typeof value]),
  ),
);
