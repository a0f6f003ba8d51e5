import typescript from "typescript-eslint";

export default typescript.config({ ignores: ["out"] }, ...typescript.configs.strict);
