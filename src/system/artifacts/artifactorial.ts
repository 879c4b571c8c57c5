// The protocol of Artifactorial, Linaro's file store: an upload is a multipart POST.

import { randomUUID } from 'node:crypto';
import { httpUrl } from './config.ts';
import type { Protocol } from './protocol.ts';

export const artifactorial: Protocol = {
  async prepareUpload({ folder, token }, content, { mayExpire }) {
    const boundary = `bisector-${randomUUID()}`;
    const field = (name: string) =>
      `--${boundary}\r\nContent-Disposition: form-data; name="${name}"`;
    // Without this field, the server deletes the file when the folder's time to live is over,
    // after 90 days by default. A permanent file counts toward the quota until it is deleted.
    const permanent = mayExpire ? '' : `${field('is_permanent')}\r\n\r\n1\r\n`;
    const head = Buffer.from(
      `${field('token')}\r\n\r\n${token}\r\n${permanent}` +
        `${field('path')}; filename="${escapeFileName(content.name)}"\r\n` +
        'Content-Type: application/octet-stream\r\n\r\n',
    );
    const tail = Buffer.from(`\r\n--${boundary}--\r\n`);
    async function* body() {
      yield head;
      yield* content.read();
      yield tail;
    }
    const headers = {
      'Content-Type': `multipart/form-data; boundary=${boundary}`,
      // The server is a Django application, which cannot read a chunked body.
      'Content-Length': head.length + content.size + tail.length,
    };
    return {
      request: { method: 'POST', url: folder, headers, body },
      storedUrl: (reply) => storedUrl(reply.trim(), folder),
    };
  },

  authenticatedGet(url, token) {
    const withToken = new URL(url);
    withToken.searchParams.set('token', token);
    return { method: 'GET', url: withToken, headers: {} };
  },
};

/** Percent-encodes what would end the quoted name or its header, as browsers do. */
function escapeFileName(name: string): string {
  return name.replace(/["\\\p{Cc}]/gu, encodeURIComponent);
}

function storedUrl(reply: string, folder: URL): URL {
  const isOneLine = !/[\p{Cc}<>]/u.test(reply);
  const url = isOneLine ? (httpUrl(reply) ?? storedUrlOnOldServer(reply, folder)) : undefined;
  if (!url) throw new Error("the reply is not the stored file's URL; is this Artifactorial?");
  return url;
}

/** Old servers reply with a path that starts with the last part, or parts, of the folder's. */
function storedUrlOnOldServer(reply: string, folder: URL): URL | undefined {
  const parts = folder.pathname.split('/').filter(Boolean);
  const start = parts.findIndex((_, index) => reply.startsWith(`${parts.slice(index).join('/')}/`));
  if (start === -1) return undefined;
  const url = new URL(folder);
  url.pathname = [...parts.slice(0, start), reply].join('/');
  return url;
}
