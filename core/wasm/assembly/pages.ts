/** Grows the memory until `end` is a valid address. */
export function reach(end: usize): void {
  const pages = <i32>((end + 0xffff) >> 16) - memory.size();
  if (pages > 0 && memory.grow(max(pages, memory.size() >> 2)) < 0) unreachable();
}
