// Reads a `data:` URL, as the Fetch standard does.

/** @param {string} href Parsed already, so it is ASCII. @returns {{ type: string, bytes: Uint8Array } | undefined} */
export function readDataUrl(href) {
  const [, given, isBase64, encoded] = /^data: *([^,#]*?)(; *base64)? *,([^#]*)/i.exec(href) ?? [];
  if (encoded === undefined) return undefined;
  let text = encoded.replace(/%([\da-f]{2})/gi, (_, digits) => String.fromCharCode(parseInt(digits, 16)));
  try {
    if (isBase64) text = atob(text);
  } catch {
    return undefined;
  }
  const whole = given.startsWith(";") ? `text/plain${given}` : given;
  const essence = /^[\w!#$%&'*+.^`|~-]+\/[\w!#$%&'*+.^`|~-]+(?= *(?:;|$))/.exec(whole)?.[0];
  const type = essence
    ? essence.toLowerCase() + whole.slice(essence.length).replace(/ *; */g, ";")
    : "text/plain;charset=US-ASCII";
  return { type, bytes: Uint8Array.from(text, (letter) => letter.charCodeAt(0)) };
}
