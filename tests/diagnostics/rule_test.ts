/** The rule that the types cannot hold: code is never typed into a message, and no message is read by code. */
import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import * as library from "../../mod.ts";

const LIB = join(import.meta.dirname, "../../lib");
const FILES = readdirSync(LIB, { recursive: true }).filter((name) => name.endsWith(".ts"));

/** Names that are no English words. One with its arguments is an example for a script. */
const FUNCTIONS = Object.keys(library).filter((name) => /^[a-z]+[A-Z]/.test(name));
const TYPED_CODE = new RegExp(`\`(?!await)[\\w.]+(: [^\`]+)?\`|(?<![\\w.])(${FUNCTIONS.join("|")})(?![\\w(])`);

const TEXT_METHODS = /^(includes|startsWith|endsWith|indexOf|search|match|matchAll|replace|replaceAll|split)$/;
const MESSAGE = /\.message\b|\bworded\(|^warning$|\bwarningTexts\(|\.warnings\b/;

/** These read the errors of other programs. */
const FOREIGN = ["private_parts.ts", "io/polars_binary.ts", "io/files.ts"];

const ancestorsOf = (node) => node.parent ? [node.parent, ...ancestorsOf(node.parent)] : [];

function visitorOf({ filename, sourceCode, report }) {
  const textOf = (node) => sourceCode.getText(node);
  const isChosen = (node) =>
    ancestorsOf(node).some(({ type, callee }) => type === "CallExpression" && textOf(callee) === "byReader");
  const isSaid = (node) =>
    ancestorsOf(node).some(({ callee, tag }) => /^(InputError|warning|message|advice)$/.test((callee ?? tag)?.name));
  function checkWords(node, words) {
    const hasCode = words.includes(" ") && TYPED_CODE.test(words) && (words.includes("`") || isSaid(node));
    if (hasCode && !isChosen(node)) report({ node, message: "types code into a message" });
  }
  return {
    Literal: (node) => typeof node.value === "string" && checkWords(node, node.value),
    TemplateElement: (node) => checkWords(node, node.cooked),
    MemberExpression(node) {
      const isAllowed = filename.endsWith("diagnostics/print.ts") && node.parent.type === "CallExpression";
      if (textOf(node) === "console.warn" && !isAllowed) report({ node, message: "uses console.warn" });
    },
    CallExpression(node) {
      const { object, property } = node.callee;
      if (!property || FOREIGN.some((name) => filename.endsWith(name))) return;
      const read = /^(test|exec)$/.test(property.name) ? node.arguments[0] : TEXT_METHODS.test(property.name) && object;
      if (read && MESSAGE.test(textOf(read))) report({ node, message: "reads a message" });
    },
  };
}

function faultsIn(name, source) {
  const plugin = { name: "messages", rules: { rule: { create: (context) => visitorOf(bound(context)) } } };
  const bound = (context) => ({ filename: name, sourceCode: context.sourceCode, report: context.report.bind(context) });
  return Deno.lint.runPlugin(plugin, name, source)
    .map(({ message, range }) => `${name} ${message}: ${source.slice(...range).slice(0, 100)}`);
}

Deno.test("nothing in lib types code into a message, reads a message, or uses console.warn", () => {
  assert.ok(FILES.length > 100);
  assert.deepEqual(FILES.flatMap((name) => faultsIn(name, readFileSync(join(LIB, name), "utf8"))), []);
});

Deno.test("each way to break that rule is found", () => {
  const faults = [
    'const remedy = "Set `robust: true`.";',
    "throw new InputError(`Fit ${name} with fitCopula.`);",
    'record.warnings.some((warning) => warning.includes("mean"));',
    'error.message.replace(/^order/, "--order");',
    "/^Fit: /.test(worded(diagnostic));",
    "console.warn = say;",
  ];
  for (const fault of faults) assert.equal(faultsIn("fit/example.ts", fault).length, 1, fault);
});
