export { primaryOf } from '../../../controllers/flagger/names';
