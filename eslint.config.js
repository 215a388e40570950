import js from "@eslint/js";
import { defineConfig, globalIgnores } from "eslint/config";
import tseslint from "typescript-eslint";

export default defineConfig(
  globalIgnores(["dist", ".cache", "store", "data/store"]),
  { linterOptions: { noInlineConfig: true } },
  js.configs.recommended,
  {
    files: ["src/**/*.{ts,tsx,cts}"],
    extends: [tseslint.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      "@typescript-eslint/explicit-module-boundary-types": "error",
      "@typescript-eslint/no-confusing-void-expression": ["error", { ignoreArrowShorthand: true }],
      "@typescript-eslint/restrict-template-expressions": ["error", { allowNumber: true }],
      "@typescript-eslint/switch-exhaustiveness-check": ["error", { considerDefaultExhaustiveForUnions: true }],
    },
  },
  // In a loop over typed arrays, `values[i] ?? 0` takes nearly twice as long as `values[i]!`.
  { files: ["src/engine/{columns,direct}/*.ts"], rules: { "@typescript-eslint/no-non-null-assertion": "off" } },
  // CommonJS has no other way to import.
  { files: ["src/**/*.cts"], rules: { "@typescript-eslint/no-require-imports": ["error", { allowAsImport: true }] } },
  { files: ["**/*.ts"], ignores: ["src/**"], extends: [tseslint.configs.recommended] },
  {
    files: ["**/*.ts"],
    rules: { "@typescript-eslint/no-unused-vars": ["error", { argsIgnorePattern: "^_", ignoreRestSiblings: true }] },
  },
  {
    files: ["**/*.js", "**/*.mjs"],
    languageOptions: { globals: { console: "readonly", process: "readonly", fetch: "readonly", URL: "readonly" } },
  },
  { rules: { eqeqeq: ["error", "always", { null: "ignore" }] } },
);
