// The protocol of JFrog Artifactory: an upload is a PUT with a checksum.

import { createHash } from 'node:crypto';
import * as z from 'zod/mini';
import { parseJson } from '../../util/schema.ts';
import { httpUrl } from './config.ts';
import type { Protocol } from './protocol.ts';

/** An access token is a JWT, or a reference token, which is "reftkn:…" in base64. */
const ACCESS_TOKEN = /^eyJ[^.]*\.[^.]+\.[^.]+$|^cmVmdGtu/;

/** API keys have a header of their own. */
function authorization(token: string): Record<string, string> {
  return ACCESS_TOKEN.test(token)
    ? { Authorization: `Bearer ${token}` }
    : { 'X-JFrog-Art-Api': token };
}

const DeployReply = z.object({
  downloadUri: z.string(),
  checksums: z.optional(z.object({ md5: z.optional(z.string()) })),
});

export const artifactory: Protocol = {
  async prepareUpload({ folder, token }, content) {
    const hash = createHash('md5');
    for await (const chunk of content.read()) hash.update(chunk);
    const md5 = hash.digest('hex');

    // What follows a ";" in the folder sets properties, which go after the file's name.
    const [path = '', ...properties] = folder.pathname.split(';');
    const url = new URL(folder);
    const filePath = `${path.replace(/\/+$/, '')}/${encodeURIComponent(content.name)}`;
    url.pathname = [filePath, ...properties].join(';');
    const headers = {
      ...authorization(token),
      'X-Checksum-Md5': md5,
      'Content-Type': 'application/octet-stream',
      'Content-Length': content.size,
    };
    return {
      request: { method: 'PUT', url, headers, body: content.read },
      storedUrl: (reply) => storedUrl(reply, md5),
    };
  },

  authenticatedGet: (url, token) => ({ method: 'GET', url, headers: authorization(token) }),
};

function storedUrl(reply: string, md5: string): URL {
  const { data } = DeployReply.safeParse(parseJson(reply));
  const url = data && httpUrl(data.downloadUri);
  if (!url) throw new Error('the reply is not JSON with a "downloadUri"; is this Artifactory?');
  if ((data.checksums?.md5?.toLowerCase() ?? md5) !== md5) {
    throw new Error('the stored file has another checksum than the one sent');
  }
  return url;
}
