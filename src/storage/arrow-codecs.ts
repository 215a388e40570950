import { compressionRegistry, CompressionType } from "apache-arrow";
import type { Codec } from "./snapshot.js";

export type ArrowCodec = Extract<Codec, "none" | "lz4" | "zstd">;

export interface Compressor {
  readonly encode: (bytes: Uint8Array) => Uint8Array;
  readonly decode: (bytes: Uint8Array, length?: number) => Uint8Array;
}

const ZSTD_TOO_SMALL = /code -70$/;
const ZSTD_MOST_BYTES = 1 << 30;

let loaded: Promise<Record<CompressionType, Compressor>> | undefined;

export function isArrowCodec(codec: string): codec is ArrowCodec {
  return codec === "none" || codec === "lz4" || codec === "zstd";
}

/** Lets apache-arrow's own readers open compressed input, such as the Feather files that pandas writes. */
export async function registerArrowCodecs(): Promise<void> {
  await arrowCompressor(CompressionType.ZSTD);
}

/** The codecs are loaded at first use, which most commands never reach. */
export async function arrowCompressor(type: CompressionType): Promise<Compressor> {
  return (await (loaded ??= load()))[type];
}

/** This zstd takes only whole buffers. The loader's `fzstd` streams, but cannot compress, and is five times slower. */
async function load(): Promise<Record<CompressionType, Compressor>> {
  const [lz4, zstd] = await Promise.all([import("lz4-napi"), import("@bokuweb/zstd-wasm")]);
  await zstd.init();

  // A frame need not state its size, and then the room for it can only be guessed.
  const unzstd = (bytes: Uint8Array, room = bytes.length * 8): Uint8Array => {
    try {
      return zstd.decompress(bytes, { defaultHeapSize: room });
    } catch (error) {
      if (room >= ZSTD_MOST_BYTES || !(error instanceof Error && ZSTD_TOO_SMALL.test(error.message))) throw error;
      return unzstd(bytes, Math.min(ZSTD_MOST_BYTES, room * 4 + 1024));
    }
  };
  const compressors: Record<CompressionType, Compressor> = {
    [CompressionType.LZ4_FRAME]: {
      encode: (bytes) => lz4.compressFrameSync(asBuffer(bytes), { contentChecksum: true }),
      decode: (bytes) => lz4.decompressFrameSync(asBuffer(bytes)),
    },
    [CompressionType.ZSTD]: { encode: (bytes) => zstd.compress(bytes, 3), decode: unzstd },
  };
  for (const type of [CompressionType.LZ4_FRAME, CompressionType.ZSTD]) {
    // No encoder: apache-arrow's writer would give each buffer its compressed length, which other readers reject.
    compressionRegistry.set(type, { decode: (bytes) => compressors[type].decode(bytes) });
  }
  return compressors;
}

function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}
