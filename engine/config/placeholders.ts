import { type Bytes, decode } from '../model/bytes.ts';

/** Fills `${NAME}` and `$NAME` for the given names only, as the nginx Docker image runs envsubst. */
export function fillPlaceholders(text: Bytes, env: ReadonlyMap<Bytes, Bytes>): Bytes {
  if (env.size === 0) return text;
  return text.replace(
    /\$(?:\{(\w+)\}|(\w+))/g,
    (whole, braced?: string, bare?: string) => env.get(braced ?? bare ?? '') ?? whole,
  );
}

/** Names a template's unfilled placeholder in some config text, with the way to fill it. */
export function placeholderHint(text: Bytes): string | undefined {
  const tag = /\{\{[^\n]{0,80}?\}\}|\{%[^\n]{0,80}?%\}|<%[^\n]{0,80}?%>/.exec(text)?.[0];
  if (tag !== undefined) {
    const language = tag.startsWith('<')
      ? 'an ERB'
      : /^\{\{-? *(?:\.|\$|range|if|end|with)/.test(tag)
        ? 'a Go'
        : 'a Jinja';
    return `${decode(tag)} looks like ${language} template that is not filled in. Render it first, and trace the result.`;
  }
  const [placeholder, name] = /\$\{?([A-Z][A-Z\d_]+)\b(?::?-[^}\n]{0,80})?\}?/.exec(text) ?? [];
  return (
    placeholder &&
    `${decode(placeholder)} looks like an unfilled template placeholder. Fill it with --env ${name}=VALUE.`
  );
}
