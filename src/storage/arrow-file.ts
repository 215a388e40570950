/** Data files in the Arrow IPC file format. */
export { type ArrowCodec, isArrowCodec, registerArrowCodecs } from "./arrow-codecs.js";
export { ArrowFile, readArrowFile } from "./arrow-file-reader.js";
export { ArrowFileWriter, writeArrowFile } from "./arrow-file-writer.js";
