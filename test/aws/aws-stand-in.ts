export { refusing } from './fake-aws';
