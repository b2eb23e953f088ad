/** The form of a host, in `sandbox.net` and in a request to the proxy. */

export interface Host {
  /** In lower case and ASCII, as in a URL. An IPv6 address is in brackets. */
  readonly name: string;
  readonly port: number | undefined;
  /** Whether it stands for all the names beneath `name`. */
  readonly isWildcard: boolean;
}

const FORM = /^(\*\.)?(\[[\da-f:.]+\]|[^\s:/\\?#@%[\]*]+)(?::(\d{1,5}))?$/i;
const NAME = /^(?:[\w-]{1,63}\.)*[\w-]{1,63}$/;
const ADDRESS = /^(?:[\d.]+|\[.*)$/;

/** Returns nothing if `text` is malformed. */
export function parseHost(text: string): Host | undefined {
  const isBareV6 = /^[\da-f]*:[\da-f]*:[\da-f:.]*$/i.test(text);
  const [, star, given, digits] = FORM.exec(isBareV6 ? `[${text}]` : text) ??
    [];
  if (!given || !URL.canParse(`http://${given}`)) return undefined;
  // A URL has one spelling for each address.
  const name = new URL(`http://${given}`).hostname.replace(/\.$/, "");
  const port = digits === undefined ? undefined : Number(digits);
  const isValid = ADDRESS.test(name)
    // `10.1` or `010.0.0.1` would not be the address that it seems.
    ? !star && (name.startsWith("[") || name === given)
    : NAME.test(name);
  if (!isValid || port === 0 || (port ?? 0) > 0xffff) return undefined;
  return { name, port, isWildcard: star !== undefined };
}
