import { HTTPException } from 'hono/http-exception';
import { validator } from 'hono/validator';
import { type z, prettifyError } from 'zod';

/** Checks a route's JSON body, and gives the typed client its shape. Read it with `c.req.valid('json')`. */
export function body<Schema extends z.ZodType>(schema: Schema) {
  return validator('json', (value): z.output<Schema> => {
    const parsed = schema.safeParse(value);
    if (!parsed.success) throw new HTTPException(400, { message: prettifyError(parsed.error) });
    return parsed.data;
  });
}

/** For an id that the window should not have. */
export function notFound(what: string): HTTPException {
  return new HTTPException(404, { message: `there is no such ${what}` });
}
