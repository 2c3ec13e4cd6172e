// `make lint-js` copies this beside the installed tools. The paths are from the root of the checkout.
import js from "@eslint/js";
import globals from "globals";

const inBrowser = (files, sourceType) => ({
  files: [files],
  rules: js.configs.recommended.rules,
  languageOptions: { ecmaVersion: 2023, sourceType, globals: globals.browser },
});

export default [
  inBrowser("coordinator/src/web/dashboard/**/*.js", "module"),
  inBrowser("engine/report/src/html/*.js", "script"),
];
