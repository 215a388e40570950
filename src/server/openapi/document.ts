/** `/openapi.json`. It is the same for every store and config, so it needs no token. */
import { createRequire } from "node:module";
import { z } from "zod";
import { postQueryBody } from "../../api/requests.js";
import { CONTENT_TYPES } from "../../api/result.js";
import { ANSWERS } from "./answers.js";
import { MEANINGS, OPERATIONS, type Operation } from "./operations.js";

const { version } = createRequire(import.meta.url)("../../../package.json") as { version: string };

const FAILURES = {
  400: "Bad SQL, values or parameters; too many rows; or something that is not supported.",
  401: "An unknown instance or a wrong token.",
  403: "The instance may not do this, or the Host header is unknown.",
  404: "No such table. One outside the view is the same as none.",
  406: "No format fits the Accept header.",
  408: "Out of time, or cancelled.",
  409: "A broken constraint, a name that is taken, a race lost too often, or a changed view.",
  413: "The body is too large.",
  429: "The instance's queue is full. Retry-After says when to try again.",
  431: "The URL and headers are too long. Send long SQL in the body of a POST.",
  default: "Any other failure, such as a fault of the server's (500) or a full disk (507).",
};

const IN_PATH: Readonly<Record<string, string>> = {
  instance: "Its name in the config.",
  table: "A table or SQL view that the instance sees.",
  date: "As YYYY-MM-DD, or `all` in an unpartitioned table.",
};

const WRITE_HEADERS = {
  "Daybook-Command": { description: "After a write, its first words.", schema: { type: "string" } },
  "Daybook-Row-Count": { description: "After a write, the rows that it changed.", schema: { type: "integer" } },
  "Daybook-Version": { description: "After a write, the store's version.", schema: { type: "integer" } },
};

const pointer = (id: string): string => `#/components/schemas/${id}`;
const inJson = (schema: object): object => ({ "application/json": { schema } });
const failure = (status: string): object => ({ $ref: `#/components/responses/${status}` });

export const DOCUMENT: object = {
  openapi: "3.1.0",
  info: {
    title: "Daybook",
    version,
    description: "A historical database. Each instance is one view of a store, with its own tokens and limits.",
    license: { name: "MIT", identifier: "MIT" },
  },
  servers: [{ url: "." }],
  security: [{ token: [] }, {}],
  paths: {
    "/health": outside("health", "Check that the server answers", inJson({ $ref: pointer("Health") })),
    "/openapi.json": outside("openapi", "Get this document", inJson({ type: "object" })),
    "/metrics": outside(
      "metrics",
      "Get Prometheus metrics, with the token of an instance that sees every table",
      { "text/plain": { schema: { type: "string" } } },
      [{ token: [] }],
    ),
    ...instancePaths(),
  },
  components: {
    securitySchemes: {
      token: { type: "http", scheme: "bearer", description: "A token of the instance. A public one needs none." },
    },
    schemas: mapValues(z.toJSONSchema(ANSWERS, { uri: pointer, io: "input" }).schemas, embedded),
    responses: mapValues(FAILURES, (description) => ({ description, content: inJson({ $ref: pointer("Error") }) })),
  },
};

function outside(operationId: string, summary: string, content: object, security: object[] = []): object {
  const responses = { 200: { description: "The answer.", content }, default: failure("default") };
  return { get: { operationId, summary, security, responses } };
}

function instancePaths(): Record<string, object> {
  const paths: Record<string, object> = {};
  for (const operation of OPERATIONS) {
    const [method = "", below = ""] = operation.route.split(" ");
    const path = `/v1/{instance}${below}`;
    paths[path] = {
      ...paths[path],
      [method]: {
        operationId: operation.id,
        summary: operation.summary,
        parameters: [...pathParameters(path), ...queryParameters(operation)],
        requestBody: requestBody(operation),
        responses: { 200: success(operation), ...mapValues(FAILURES, (_, status) => failure(status)) },
      },
    };
  }
  return paths;
}

function pathParameters(path: string): object[] {
  return Object.entries(IN_PATH)
    .filter(([name]) => path.includes(`{${name}}`))
    .map(([name, description]) => ({ name, in: "path", required: true, description, schema: { type: "string" } }));
}

function queryParameters({ parameters }: Operation): object[] {
  if (!parameters) return [];
  const { properties = {}, required = [] } = z.toJSONSchema(parameters, { io: "input" });
  return Object.entries(properties).map(([name, schema]) => ({
    name,
    in: "query",
    required: required.includes(name),
    description: MEANINGS[name],
    schema,
  }));
}

function requestBody({ body }: Operation): object | undefined {
  if (body === undefined) return undefined;
  if (body === "file") {
    const description = "The file itself: CSV, JSON, NDJSON, a workbook, Parquet or Arrow.";
    return { required: true, description, content: { "application/octet-stream": {} } };
  }
  const schema = z.toJSONSchema(body, { io: "input" });
  const properties = mapValues(schema.properties ?? {}, (field, name) =>
    Object.assign({ description: MEANINGS[name] }, field),
  );
  const text = body === postQueryBody && { "text/plain": { schema: { type: "string", description: "The SQL." } } };
  return { required: true, content: { ...inJson({ ...embedded(schema), properties }), ...text } };
}

function success({ answer, parameters }: Operation): object {
  const schema = { $ref: pointer(answer) };
  if (answer !== "Result") return { description: "The answer.", content: inJson(schema) };
  const formats = Object.values(CONTENT_TYPES).map((type): [string, object] => [type.replace(/;.*/, ""), {}]);
  const holds = parameters && "hold" in parameters.shape;
  return {
    description: "The result, as a stream. A failure after its first megabyte resets the connection.",
    headers: WRITE_HEADERS,
    content: {
      ...Object.fromEntries(formats),
      ...inJson(holds ? { oneOf: [schema, { $ref: pointer("HeldResult") }] } : schema),
    },
  };
}

/** Without the marks of a schema that is a document of its own. */
function embedded(schema: object): object {
  return { ...schema, $schema: undefined, $id: undefined };
}

function mapValues<From, To>(
  object: Readonly<Record<string, From>>,
  map: (value: From, key: string) => To,
): Record<string, To> {
  return Object.fromEntries(Object.entries(object).map(([key, value]) => [key, map(value, key)]));
}
