/**
 * Checks messages against the protocol's schema. By default that is rebuilt from @vscode/debugprotocol, whose types are
 * generated from it; MIRSCOPE_DAP_SCHEMA names a copy of debugAdapterProtocol.json to check against as well.
 */
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import Ajv from "ajv-draft-04";
import ts from "typescript";

function rebuild() {
  const path = createRequire(import.meta.url)
    .resolve("@vscode/debugprotocol")
    .replace(/js$/, "d.ts");
  const file = ts.createSourceFile(path, readFileSync(path, "utf8"), ts.ScriptTarget.Latest, true);
  const declarations = new Map(
    file.statements.find(ts.isModuleDeclaration).body.statements.map((node) => [node.name.text, node]),
  );

  const membersOf = (node) => [
    ...(node.heritageClauses?.[0].types ?? []).flatMap((base) => membersOf(declarations.get(base.getText()))),
    ...node.members,
  ];
  const object = (all) => {
    const members = [
      ...new Map(all.filter(ts.isPropertySignature).map((member) => [member.name.text, member])).values(),
    ];
    const rest = all.find(ts.isIndexSignatureDeclaration);
    const required = members.filter((member) => !member.questionToken).map((member) => member.name.text);
    return {
      type: "object",
      properties: Object.fromEntries(members.map((member) => [member.name.text, convert(member.type)])),
      ...(required.length > 0 && { required }),
      // Stricter than the protocol, so that a misspelt field is caught.
      patternProperties: { "^__vscode": {} },
      additionalProperties: rest ? convert(rest.type) : false,
    };
  };
  const convert = (node) => {
    if (ts.isInterfaceDeclaration(node) || ts.isTypeLiteralNode(node)) return object(membersOf(node));
    if (ts.isTypeAliasDeclaration(node) || ts.isParenthesizedTypeNode(node)) return convert(node.type);
    if (ts.isTypeReferenceNode(node)) return { $ref: `#/definitions/${node.getText()}` };
    if (ts.isArrayTypeNode(node)) return { type: "array", items: convert(node.elementType) };
    if (ts.isUnionTypeNode(node)) return { anyOf: node.types.map(convert) };
    if (ts.isLiteralTypeNode(node)) return { enum: [node.literal.text ?? null] };
    const word = node.getText();
    return word === "any" ? {} : word === "number" ? { type: "integer", minimum: 0 } : { type: word };
  };
  return { definitions: Object.fromEntries([...declarations].map(([name, node]) => [name, convert(node)])) };
}

const published = process.env.MIRSCOPE_DAP_SCHEMA;
const schemas = [rebuild(), ...(published ? [JSON.parse(readFileSync(published, "utf8"))] : [])];
const ajv = new Ajv({ strict: false, validateFormats: false });
schemas.forEach((schema, index) => ajv.addSchema(schema, `dap${index}`));

/** What is wrong with a message from the adapter. */
export function violations(message): string[] {
  const kind = message.type === "event" ? "Event" : "Response";
  const word: string = message.event ?? message.command;
  const name =
    message.success === false ? "Error" : word.startsWith("mirscope/") ? "" : word[0].toUpperCase() + word.slice(1);
  return schemas.flatMap((_, index) => {
    const validate = ajv.getSchema(`dap${index}#/definitions/${name}${kind}`);
    if (validate === undefined) return [`the protocol has no ${name}${kind}`];
    return validate(message)
      ? []
      : [`${name}${kind}: ${ajv.errorsText(validate.errors)} in ${JSON.stringify(message)}`];
  });
}
