import { isUtf8 } from 'node:buffer';
import { TextDecoder } from 'node:util';

/**
 * A string with one character per byte. Formats are found by their ASCII marks in such strings,
 * because an XML declaration in the middle of a stream can change what the other bytes mean.
 */
export type Bytes = string;
export type Decode = (bytes: Bytes) => string;

const SEQUENCE_OR_STRAY_BYTE =
  /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g;

/** Bytes that are not UTF-8 are spelt `\xe9`: no code page is guessed, and names stay distinct. */
export function decodeUtf8(bytes: Bytes): string {
  const buffer = Buffer.from(bytes, 'latin1');
  if (isUtf8(buffer)) return buffer.toString();
  const spelt = bytes.replace(SEQUENCE_OR_STRAY_BYTE, (found) =>
    found.length > 1 ? found : `\\x${found.charCodeAt(0).toString(16)}`,
  );
  return Buffer.from(spelt, 'latin1').toString();
}

/** The decoder for the encoding that an XML declaration names. */
export function decoderFor(label: string): Decode {
  // A declaration that could be read as ASCII is not in UTF-16, whatever it says.
  if (/^(?:utf|ucs|unicode)/i.test(label)) return decodeUtf8;
  try {
    const decoder = new TextDecoder(label);
    // Without `stream`, some Node 20 releases read windows-1252 as Latin-1.
    return (bytes) =>
      decoder.decode(Buffer.from(bytes, 'latin1'), { stream: true }) + decoder.decode();
  } catch {
    return decodeUtf8;
  }
}

const SIGNATURE_LENGTH = 4;

/** Turns chunks into `Bytes` in which ASCII is ASCII: UTF-16 is recoded as UTF-8. */
export class ByteSource {
  /** Whether the first bytes showed the encoding, which then overrules any XML declaration. */
  isUnicode = false;
  #start: Buffer | undefined = Buffer.alloc(0);
  #utf16: TextDecoder | undefined;

  read(chunk: Buffer): Bytes {
    if (!this.#start) return this.#recode(chunk);
    const start = Buffer.concat([this.#start, chunk]);
    this.#start = start.length < SIGNATURE_LENGTH ? start : undefined;
    if (this.#start) return '';
    const utf16 = utf16Flavour(start);
    this.#utf16 = utf16 && new TextDecoder(utf16);
    this.isUnicode = utf16 !== undefined || start.toString('hex', 0, 3) === 'efbbbf';
    return this.#recode(start);
  }

  /** Returns the content of a stream that was too short to detect an encoding in. */
  end(): Bytes {
    return this.#start?.toString('latin1') ?? '';
  }

  #recode(chunk: Buffer): Bytes {
    const bytes = this.#utf16 ? Buffer.from(this.#utf16.decode(chunk, { stream: true })) : chunk;
    return bytes.toString('latin1');
  }
}

/** Detects UTF-16 by its byte-order mark, or by the zero bytes of two leading ASCII characters. */
function utf16Flavour([a, b, c, d]: Buffer): 'utf-16le' | 'utf-16be' | undefined {
  if ((a === 0xff && b === 0xfe) || (a && !b && c && !d)) return 'utf-16le';
  if ((a === 0xfe && b === 0xff) || (!a && b && !c && d)) return 'utf-16be';
  return undefined;
}
