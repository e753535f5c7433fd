// What each worker does before it loads the core.
import { AS_IN_NODE } from './maths.ts';

Object.assign(Math, AS_IN_NODE);
