/** What the printed SQL counts on. Spark's defaults are among them, since a cluster may have changed its own. */
export type Settings = Readonly<Record<string, string>>;

export const SETTINGS: Settings = {
  "spark.sql.ansi.enabled": "true",
  "spark.sql.ansi.doubleQuotedIdentifiers": "false",
  "spark.sql.ansi.enforceReservedKeywords": "false",
  "spark.sql.caseSensitive": "true",
  "spark.sql.crossJoin.enabled": "true",
  "spark.sql.decimalOperations.allowPrecisionLoss": "false",
  "spark.sql.parser.escapedStringLiterals": "false",
  "spark.sql.session.timeZone": "UTC",
  "spark.sql.variable.substitute": "false",
  // An integer prints bare, and must not be taken for a column's place.
  "spark.sql.groupByOrdinal": "false",
  "spark.sql.orderByOrdinal": "false",
  "spark.sql.analyzer.allowSubqueryExpressionsInLambdasOrHigherOrderFunctions": "true",
  // Otherwise what a condition guards can be computed ahead of it.
  "spark.sql.subexpressionElimination.skipForShortcutExpr": "true",
  "spark.sql.optimizer.excludedRules": [
    // It moves the place at which a sum overflows.
    "org.apache.spark.sql.catalyst.optimizer.ReorderAssociativeOperator",
    // After `x = 0` it puts 0 in the place of x, which may be -0.
    "org.apache.spark.sql.catalyst.optimizer.ConstantPropagation",
  ].join(),
  // These would copy a condition to the other side of a join, or a join's keys to beneath a barrier.
  "spark.sql.constraintPropagation.enabled": "false",
  "spark.sql.optimizer.runtime.bloomFilter.enabled": "false",
  // The analyser resolves only so many nested SELECTs in one pass.
  "spark.sql.analyzer.maxIterations": "1000",

  "spark.sql.files.ignoreCorruptFiles": "false",
  "spark.sql.files.ignoreMissingFiles": "false",
  "spark.sql.parquet.fieldId.read.enabled": "true",
  "spark.sql.parquet.fieldId.read.ignoreMissing": "true",
  // Reading only some fields of a struct loses its field id, and an interval or a shape then reads as NULL.
  "spark.sql.optimizer.nestedSchemaPruning.enabled": "false",
  "spark.sql.parquet.enableVectorizedReader": "true",
  "spark.sql.parquet.enableNestedColumnVectorizedReader": "true",
  "spark.sql.sources.useV1SourceList": "parquet",
  // A worker that lists files leaves out those that it cannot see, and says nothing.
  "spark.sql.sources.parallelPartitionDiscovery.threshold": "2147483647",

  "spark.sql.execution.arrow.useLargeVarTypes": "false",
  "spark.sql.connect.enrichError.enabled": "true",
  "spark.sql.connect.serverStacktrace.enabled": "false",
};

/** For `LoweredQuery.withoutStatistics`: without the parts of the planner that go by sizes, or by the rows met so far. */
export const SETTINGS_WITHOUT_STATISTICS: Settings = {
  ...SETTINGS,
  "spark.sql.adaptive.enabled": "false",
  "spark.sql.autoBroadcastJoinThreshold": "-1",
  "spark.sql.cbo.enabled": "false",
  "spark.sql.cbo.joinReorder.enabled": "false",
  "spark.sql.join.preferSortMergeJoin": "true",
  "spark.sql.optimizer.dynamicPartitionPruning.enabled": "false",
};
