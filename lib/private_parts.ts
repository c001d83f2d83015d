/**
 * Every reach into what a dependency does not promise to keep. When a version is raised, this is the file to check: its
 * tests fail if a hook is gone, and meanwhile each function falls back to the plain behaviour that its comment states.
 * Workers load this file, so it imports no dependency itself.
 */
import { createRequire } from "node:module";
import type * as Linkedom from "linkedom";
import type { DataFrame, Series } from "nodejs-polars";

const require = createRequire(import.meta.url);

type Loader = (name: string) => unknown;

/** What lies at the end of a path of members, or undefined if the path breaks off. */
function memberAt(root: unknown, ...path: PropertyKey[]): unknown {
  return path.reduce((value, key) => Reflect.get(Object(value), key), root);
}

function unlessGone<Value>(reach: () => Value): Value | undefined {
  try {
    return reach();
  } catch {
    return undefined;
  }
}

/**
 * Passes every frame that polars makes to `adapt`. A frame has no prototype to extend, and a method set on one frame
 * would be lost by its first `filter` or `sort`, so this wraps the function that makes them all. Plainly: frames stay as
 * polars makes them.
 */
export function onEveryFrame(adapt: (frame: DataFrame) => void, load: Loader = require): void {
  const makers = unlessGone(() => load("nodejs-polars/bin/dataframe.js"));
  const make = memberAt(makers, "_DataFrame");
  if (typeof make !== "function") return;
  Reflect.set(makers!, "_DataFrame", (inner: unknown) => {
    const frame = make(inner);
    adapt(frame);
    return frame;
  });
}

const FOREIGN = /not an instance of class `Js(Expr|DataFrame|LazyFrame|Series)`/;

/**
 * Each version of polars has native classes of its own, and refuses another's values in words that name no cause. This
 * makes the classes behind `sample` throw `explained(kind, cause)` then. Plainly: polars' own error is thrown.
 */
export function onForeignValues(sample: DataFrame, explained: (kind: string, cause: unknown) => Error): void {
  const lazy = sample.lazy();
  const grouped = unlessGone(() => lazy._ldf.clone().groupby([], false));
  for (const native of [memberAt(sample, "_df"), memberAt(lazy, "_ldf"), grouped]) {
    if (!native) continue;
    const methods = Object.getPrototypeOf(native);
    for (const [name, { value: method, writable }] of Object.entries(Object.getOwnPropertyDescriptors(methods))) {
      if (typeof method !== "function" || !writable || name === "constructor") continue;
      methods[name] = function (...values: unknown[]): unknown {
        try {
          return method.apply(this, values);
        } catch (cause) {
          const kind = FOREIGN.exec((cause as Error)?.message)?.[1];
          throw kind === undefined ? cause : explained(kind, cause);
        }
      };
    }
  }
}

/**
 * A frame's columns. A frame is a proxy on which a column hides any member of its name, and each member access lists
 * every column. Its own keys and property descriptors are the columns alone, at constant cost. Plainly: `getColumns`.
 */
export function frameColumns(frame: DataFrame): { names: string[]; series(name: string): Series } {
  const names = Reflect.ownKeys(frame) as string[];
  const series = (name: string): Series => Reflect.getOwnPropertyDescriptor(frame, name)!.value;
  if (names.length > 0 && typeof memberAt(series(names[0]), "toArray") === "function") return { names, series };
  const all = new Map(frame.getColumns().map((one) => [one.name, one]));
  return { names: [...all.keys()], series: (name) => all.get(name)! };
}

/** A frame with members that no column hides. They are kept apart from its proxy, which answers everything else. */
export function frameWithMembers(frame: DataFrame, members: object): DataFrame {
  return new Proxy<object>(members, {
    get: (_, key) => Reflect.get(Object.hasOwn(members, key) ? members : frame, key),
    set: (_, key, value) => Reflect.set(frame, key, value),
    has: (_, key) => Reflect.has(frame, key),
    ownKeys: () => Reflect.ownKeys(frame),
    getOwnPropertyDescriptor: (_, key) => Reflect.getOwnPropertyDescriptor(frame, key),
  }) as DataFrame;
}

/**
 * The name of a series' type. Asked for one that it cannot hand over, such as an Enum, polars throws an error that names
 * it. Plainly: that error is thrown.
 */
export function seriesType(series: Series): string {
  try {
    return series.dtype.variant;
  } catch (error) {
    const type = /^DataType (\w+)/.exec((error as Error).message)?.[1];
    if (type === undefined) throw error;
    return type;
  }
}

/**
 * Has `send` send each cell's last value in Deno's Jupyter kernel, given the kernel's own way to do so. Plainly: the
 * kernel sends it as it is.
 */
export function onLastValue(
  send: (value: unknown, broadcast: (value: unknown) => Promise<void>) => Promise<void>,
  deno: object = Deno,
): void {
  const internals = memberAt(deno, memberAt(deno, "internal") as symbol, "jupyter");
  const broadcast = memberAt(internals, "broadcastResult");
  if (typeof broadcast !== "function") return;
  const wrapped = (count: number, value: unknown) => send(value, (shown) => broadcast(count, shown));
  Reflect.set(internals!, "broadcastResult", wrapped);
}

/**
 * One of mathjs's functions of plain numbers. The package's entry points load all of its several hundred modules, so
 * this loads the one that holds the function, by its path. Plainly: the entry point is loaded, half a second slower.
 */
export function mathFunction(name: string, load: Loader = filesOf("mathjs")): (a: number, b: number) => number {
  const module = ["sin", "cos", "tan", "tanh"].includes(name) ? "trigonometry" : "arithmetic";
  const own = memberAt(unlessGone(() => load(`./lib/cjs/plain/number/${module}.js`)), `${name}Number`);
  return own ?? require("mathjs/number")[name];
}

/** Loads a package's files by their paths, whether or not it exports them. */
function filesOf(name: string): Loader {
  return (path) => createRequire(require.resolve(`${name}/package.json`))(path);
}

/**
 * linkedom from its build in one file, which it offers only to `import`. Plainly: its entry point loads over a hundred
 * files, in twice the time.
 */
export function loadLinkedom(load: Loader = filesOf("linkedom")): typeof Linkedom {
  const whole = unlessGone(() => load("./worker.js"));
  return memberAt(whole, "DOMParser") ? whole as typeof Linkedom : require("linkedom");
}

/** Never called: `deno install` fetches only the packages that some import names, and does not see a `require`. */
const _declareDependency = () => import("mathjs/number");

/** Whether the current font of a pdfkit document can draw a character. Plainly: only ASCII is trusted. */
export function pdfFontHas(pdf: object, character: string): boolean {
  const font = memberAt(pdf, "_font", "font");
  const hasGlyph = memberAt(font, "hasGlyphForCodePoint");
  return typeof hasGlyph === "function" ? hasGlyph.call(font, character.codePointAt(0)) : /[ -~]/.test(character);
}
