// The reverse of packing.py. Returns the frames, each as its values row by row.
async function unpack({ shape, offsets, text }) {
  const packed = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  const [rows, columns] = shape;
  const count = bytes.length / 3;
  const values = new Float64Array(count);
  const bits = new DataView(new ArrayBuffer(8));
  for (let i = 0, code = 0; i < count; i++) {
    const step = bytes[i] | (bytes[count + i] << 8) | (bytes[2 * count + i] << 16);
    code += (step >>> 1) ^ -(step & 1);
    bits.setUint32(0, code << 10);
    values[i] = bits.getFloat64(0) + (offsets[Math.floor(i / (rows * columns))] ?? 0);
  }
  return Array.from({ length: count / (rows * columns) }, (_, t) => ({
    rows,
    columns,
    offset: offsets[t] ?? 0,
    values: values.subarray(t * rows * columns, (t + 1) * rows * columns),
  }));
}
