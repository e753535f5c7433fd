// What each worker does before it loads the core.
import * as z from 'zod';
import { AS_IN_NODE } from './maths.ts';

// zod would otherwise compile its checks from text, which the app's security policy forbids.
z.config({ jitless: true });
Object.assign(Math, AS_IN_NODE);
