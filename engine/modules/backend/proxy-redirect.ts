import { type Directive, refuse } from '../../config/directive.ts';
import type { Exchange } from '../../core/exchange.ts';
import type { DirectiveRule, Loader } from '../../core/module.ts';
import { locationOf, type Scope } from '../../core/scope.ts';
import { list, setting } from '../../core/setting.ts';
import { expand, type Template } from '../../core/template.ts';
import type { Bytes } from '../../model/bytes.ts';
import type { Regex } from '../../regex/index.ts';
import type { UrlRewriter } from './answer.ts';
import type { Family } from './family.ts';

interface Rule {
  readonly from: { readonly prefix: Template } | { readonly regex: Regex };
  readonly to: Template;
  readonly source: Directive;
}

const rules = list<Rule>('proxy_redirect', 'none');
const isOn = setting('proxy_redirect', true);

/** Undoes what the block's own `proxy_pass` did to the path. */
function defaultRule(scope: Scope, proxy: Family): Rule | undefined {
  const { value: pass, source } = scope.own(proxy.pass) ?? {};
  if (!pass?.fixed || !source) return undefined;
  const url = source.args[0]!;
  return pass.fixed.address.uri === ''
    ? { from: { prefix: `${url}/` }, to: '/', source }
    : { from: { prefix: url }, to: locationOf(scope)!.pattern, source };
}

/** A nested location inherits even the default rule of the outer one, though its own `proxy_pass` differs. */
function rulesInForce(scope: Scope, proxy: Family): readonly Rule[] {
  if (!scope.get(isOn)) return [];
  const written = scope.own(rules)?.value ?? (scope.parent ? rulesInForce(scope.parent, proxy) : []);
  const fallback = written.length === 0 ? defaultRule(scope, proxy) : undefined;
  return fallback ? [fallback] : written;
}

function applied(exchange: Exchange, { from, to, source }: Rule, url: Bytes): Bytes | undefined {
  if ('regex' in from) return exchange.match(from.regex, url, source) ? expand(to, exchange, source) : undefined;
  const prefix = expand(from.prefix, exchange, source);
  return url.startsWith(prefix) ? expand(to, exchange, source) + url.slice(prefix.length) : undefined;
}

export function urlRewriter(exchange: Exchange, proxy: Family): UrlRewriter {
  const inForce = rulesInForce(exchange.scope, proxy);
  if (inForce.length === 0) return undefined;
  return (header, from) => {
    for (const rule of inForce) {
      const to = applied(exchange, rule, from);
      if (to === undefined) continue;
      exchange.steps?.add({ kind: 'proxy-redirect', source: rule.source, header, from, to });
      return to;
    }
    exchange.steps?.add({ kind: 'proxy-redirect', source: inForce[0]!.source, header, from, to: undefined });
    return undefined;
  };
}

function compile(source: Directive, scope: Scope, loader: Loader, proxy: Family): Rule {
  const [first = '', second] = source.args;
  if (second !== undefined) {
    const from = first.startsWith('~')
      ? { regex: loader.regex(first.replace(/^~\*?/, ''), first.startsWith('~*'), source) }
      : { prefix: loader.template(first, source) };
    return { from, to: loader.template(second, source), source };
  }
  if (first !== 'default')
    refuse(source, `invalid parameter "${first}"`, 'Give "off", "default", or a URL and its replacement.');
  const problem = scope.own(proxy.pass)
    ? 'cannot be used with "proxy_pass" directive with variables'
    : 'should be placed after the "proxy_pass" directive';
  const rule =
    defaultRule(scope, proxy) ??
    refuse(source, `"proxy_redirect default" ${problem}`, 'Or write out the URL and its replacement.');
  return { ...rule, source };
}

export function proxyRedirectRule(proxy: Family): DirectiveRule {
  return {
    args: [1, 2],
    apply(directive, scope, loader): void {
      const isOff = directive.args.length === 1 && directive.args[0] === 'off';
      const earlier = scope.own(isOn);
      if (earlier && (isOff || !earlier.value))
        refuse(directive, '"proxy_redirect" directive is duplicate', '"off" must stand alone.');
      if (!earlier) scope.set(isOn, !isOff, directive);
      if (!isOff) scope.add(rules, compile(directive, scope, loader, proxy), directive);
    },
  };
}
