// Reads what tvgraver/player/packet.py writes: a JSON header, then typed arrays.

const ARRAY_TYPES = { int8: Int8Array, uint8: Uint8Array, int32: Int32Array, float64: Float64Array };

export function unpack(bytes) {
  const { buffer } = bytes.slice(); // Streamlit's bytes are not aligned
  const headerLength = new DataView(buffer).getUint32(0, true);
  const { fields, arrays } = JSON.parse(
    new TextDecoder().decode(new Uint8Array(buffer, 8, headerLength)),
  );
  for (const [path, type, offset, length] of arrays) {
    const owner = path.slice(0, -1).reduce((parent, name) => parent[name], fields);
    owner[path.at(-1)] = new ARRAY_TYPES[type](buffer, 8 + headerLength + offset, length);
  }
  return fields;
}
