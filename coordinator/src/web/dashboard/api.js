// Calls to the coordinator. The token travels in a cookie that scripts cannot read.

export const API = "api/v1";

/** A status of 0 means that there was no answer. */
export class ApiError extends Error {
  /**
   * @param {number} status
   * @param {string} body
   */
  constructor(status, body) {
    super(
      status === 0 ? "the coordinator cannot be reached" : (messageIn(body) ?? `the server answered with ${status}`),
    );
    this.status = status;
  }

  get mayPass() {
    return this.status === 0 || this.status === 429 || this.status >= 500;
  }
}

/**
 * A proxy's own errors are not JSON.
 * @param {string} body
 * @returns {string | undefined}
 */
function messageIn(body) {
  try {
    return JSON.parse(body).error.message;
  } catch {
    return undefined;
  }
}

/**
 * @template T
 * @param {string} method
 * @param {string} path
 * @param {{ body?: object, token?: string }} [options]
 * @returns {Promise<T>}
 */
export async function call(method, path, { body, token } = {}) {
  const headers = new Headers(body && { "content-type": "application/json" });
  if (token !== undefined) headers.set("authorization", `Bearer ${token}`);
  let status = 0;
  let text = "";
  try {
    const reply = await fetch(API + path, { method, headers, body: body && JSON.stringify(body) });
    [text, status] = [await reply.text(), reply.status];
  } catch {
    // The status says it.
  }
  return accept(status, text, token === undefined);
}

/**
 * By XMLHttpRequest, since fetch cannot tell how much has been sent.
 * @param {File} file
 * @param {(bytes: number) => void} onProgress
 * @param {AbortSignal} signal
 * @returns {Promise<string>} Its id.
 */
export async function upload(file, onProgress, signal) {
  const request = new XMLHttpRequest();
  request.open("POST", `${API}/files`);
  request.upload.onprogress = (event) => onProgress(event.loaded);
  signal.addEventListener("abort", () => request.abort());
  await new Promise((resolve) => {
    request.onloadend = resolve;
    request.send(file);
  });
  return /** @type {{ file_id: string }} */ (accept(request.status, request.responseText, true)).file_id;
}

/**
 * @template T
 * @param {number} status
 * @param {string} text
 * @param {boolean} usedCookie
 * @returns {T}
 */
function accept(status, text, usedCookie) {
  if (status === 401 && usedCookie) window.dispatchEvent(new Event("signedout"));
  if (status < 200 || status > 299) throw new ApiError(status, text);
  return JSON.parse(text || "null");
}
