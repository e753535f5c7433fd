import { BLOCK } from '../codes';

export const BLOCK_BYTES: usize = BLOCK * 4;
