export { api } from './edge/api.js';
export { gate } from './edge/gate.js';
