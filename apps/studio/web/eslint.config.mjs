import js from "@eslint/js";
import hooks from "eslint-plugin-react-hooks";
import typescript from "typescript-eslint";

export default typescript.config(
  js.configs.recommended,
  {
    files: ["src/**/*.{ts,tsx}"],
    extends: [typescript.configs.recommendedTypeChecked, hooks.configs["recommended-latest"]],
    languageOptions: { parserOptions: { projectService: true } },
  },
  {
    // The tests run in Node, and hand some functions to the page.
    files: ["tests/**"],
    languageOptions: {
      globals: Object.fromEntries(
        ["Buffer", "URL", "WebSocket", "document", "fetch", "performance", "requestAnimationFrame", "window"].map(
          (name) => [name, "readonly"],
        ),
      ),
    },
  },
);
