import { allOptions, type KnownOption } from "./table";

/** An entry of `contributes.configuration.properties`. */
export interface SettingSchema {
  type: string | string[];
  default: false | null;
  enum?: (string | null)[];
  enumItemLabels?: string[];
  markdownDescription: string;
}

const exposed = allOptions.filter((option): option is KnownOption & { setting: string } => !!option.setting);

/** The options that are also settings of the editor, by their whole key. Unset, each leaves the default. */
export function settingSchemas(): Record<string, SettingSchema> {
  const schema = ({ value, help, names }: KnownOption): SettingSchema => ({
    type: value ? [value.numeric ? "number" : "string", "null"] : "boolean",
    default: value ? null : false,
    ...(value?.choices && { enum: [null, ...value.choices], enumItemLabels: ["default", ...value.choices] }),
    markdownDescription: `${help} (\`${names[0]}\`)`,
  });
  return Object.fromEntries(exposed.map((option) => [`mirscope.${option.setting}`, schema(option)]));
}

/** The flags that the editor's settings stand for. `read` is given a key without `mirscope.`. */
export function flagsFromSettings(read: (key: string) => unknown): string[] {
  return exposed.flatMap(({ setting, names: [name], value }) => {
    const given = read(setting);
    if (!value) return given === true ? [name] : [];
    return typeof given === "number" || (typeof given === "string" && given !== "") ? [`${name}=${given}`] : [];
  });
}
