import type { ServiceConfig } from './config.ts';
import type { HttpRequest } from './http.ts';

/** The same bytes each time they are read, for checksums, retries and redirects. */
export interface Content {
  name: string;
  size: number;
  read(): AsyncIterable<Buffer>;
}

export interface Upload {
  request: HttpRequest;
  /** The stored file's URL. Throws if the reply does not confirm the upload. */
  locate(reply: string): URL;
}

/** What differs between services. Redirects, retries and secrecy are the same for all. */
export interface Protocol {
  prepareUpload(config: ServiceConfig, content: Content): Promise<Upload>;
  authenticatedGet(url: URL, token: string): HttpRequest;
}
