// Reads the files that a Go program carries in an embed.FS, from a 64-bit ELF binary, without running it.
// Layouts: the System V ABI for ELF section headers, and `file` and `FS` in Go's embed package.

const SLICE_HEADER_BYTES = 24;
/** A name and its contents, each an address and a length, then a 16-byte hash. */
const ENTRY_BYTES = 48;

const wordAt = (bytes: Buffer, offset: number) => bytes.readUInt32LE(offset) + bytes.readUInt32LE(offset + 4) * 2 ** 32;

function readOnlySection(binary: Buffer) {
  const headerOf = (index: number) => binary.subarray(wordAt(binary, 0x28) + index * binary.readUInt16LE(0x3a));
  const contentsOf = (header: Buffer) => binary.subarray(wordAt(header, 0x18)).subarray(0, wordAt(header, 0x20));
  const names = contentsOf(headerOf(binary.readUInt16LE(0x3e)));
  const header = Array.from({ length: binary.readUInt16LE(0x3c) }, (_, index) => headerOf(index)).find((candidate) =>
    names.toString('latin1', candidate.readUInt32LE(0)).startsWith('.rodata\0'),
  );
  if (!header) throw new Error('The binary has no .rodata section.');
  return { data: contentsOf(header), base: wordAt(header, 0x10) };
}

/** The files of the embed.FS that holds `knownName`. */
export function embeddedFiles(binary: Buffer, knownName: string): Map<string, Buffer> {
  const { data, base } = readOnlySection(binary);
  const stringAt = (offset: number) => data.subarray(wordAt(data, offset) - base).subarray(0, wordAt(data, offset + 8));

  // The compiler writes the list of files as a slice header that points just past itself.
  for (let offset = 0; offset + SLICE_HEADER_BYTES <= data.length; offset += 8) {
    const first = offset + SLICE_HEADER_BYTES;
    const count = wordAt(data, offset + 8);
    const isList = wordAt(data, offset) === base + first && count === wordAt(data, offset + 16);
    if (!isList || first + count * ENTRY_BYTES > data.length) continue;
    const entries = Array.from({ length: count }, (_, index) => first + index * ENTRY_BYTES);
    if (!entries.some((entry) => stringAt(entry).equals(Buffer.from(knownName)))) continue;
    return new Map(entries.map((entry) => [stringAt(entry).toString(), stringAt(entry + 16)]));
  }
  throw new Error(`No embedded file is called ${knownName}. A new release of SST may keep its platform elsewhere.`);
}
