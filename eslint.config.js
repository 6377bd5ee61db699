import { readFileSync } from "node:fs";

import js from "@eslint/js";
import globals from "globals";

// The files that are older than these checks are listed once, in tsconfig.json.
const { exclude } = JSON.parse(readFileSync("tsconfig.json", "utf8"));

export default [
  { ignores: [".venv/", ...exclude] },
  js.configs.recommended,
  { languageOptions: { globals: globals.browser } },
];
