export function unpack(bytes: Uint8Array): any;
