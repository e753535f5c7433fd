import * as z from 'zod';

// zod would otherwise compile its checks from text, which the app's security policy forbids.
z.config({ jitless: true });
