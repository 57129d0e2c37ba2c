import { defineConfig } from 'drizzle-kit';

export default defineConfig({
  dialect: 'postgresql',
  casing: 'snake_case',
  schema: './functions/database/*schema.ts',
  out: './functions/database/migrations',
});
