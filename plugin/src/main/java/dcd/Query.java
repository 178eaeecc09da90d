package dcd;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.JarURLConnection;
import java.nio.charset.StandardCharsets;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.jar.JarEntry;
import java.util.jar.JarFile;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** One file of the Cypher library, which the jar holds; queries/library.py reads the same. */
record Query(String name, String text) {
  static final String ANALYSIS_PARAMETER = "dcd_analysis";
  static final String NODES_COLUMN = "dcd_nodes";
  static final List<String> NODE_PARAMETERS = List.of("node", "other");

  private static final Pattern PARAMETER =
      Pattern.compile("^//   \\$(\\w+)(?: \\(default (.+?)\\))?: (.+)$", Pattern.MULTILINE);
  private static final Pattern NEEDS = Pattern.compile("^// Needs: (.+)$", Pattern.MULTILINE);
  private static final Pattern UNDERSCORE = Pattern.compile("_([a-z])");
  private static final Pattern SEARCH =
      Pattern.compile("// Find (\\w+) by \\$(\\w+)\\..*?// Found\\.", Pattern.DOTALL);

  /** One pass over the text, so that nothing filled in is ever taken for another blank. */
  private static final Pattern BLANKS =
      Pattern.compile("//.*|'dcd'|\\.dcd_(\\w+)|/\\*:Label\\*/|/\\*Nodes (\\{.*?\\})\\*/");

  private static final Map<String, Query> LIBRARY = read("dcd/cypher/");

  /** Says why a result cannot answer a query; Python asks it too. */
  static final Query CHECK = read("dcd/cypher/checks/").get("request");

  static Query named(String name) {
    Query query = LIBRARY.get(String.valueOf(name).replace(".cypher", "").replace('_', '-'));
    if (query == null) {
      throw new DcdException(
          "No query is named '%s'; choose from %s.", name, String.join(", ", LIBRARY.keySet()));
    }
    return query;
  }

  /** Returns what the result must have for this query, in the words that the check knows. */
  List<String> needs() {
    Matcher line = NEEDS.matcher(text);
    return line.find() ? List.of(line.group(1).split(", ")) : List.of();
  }

  /** Checks the values given against the opening comment, and adds the defaults. */
  Map<String, Object> bind(Map<String, Object> given) {
    Map<String, MatchResult> declared = new LinkedHashMap<>();
    PARAMETER.matcher(text).results().forEach(line -> declared.put(camelCase(line.group(1)), line));
    Map<String, Object> asked = new HashMap<>();
    for (String key : given.keySet()) {
      if (!declared.containsKey(camelCase(key))) {
        throw new DcdException(
            "%s has no parameter '%s'; it takes: %s.",
            name, key, declared.isEmpty() ? "none" : String.join(", ", declared.keySet()));
      }
      asked.putIfAbsent(camelCase(key), given.get(key));
    }
    Map<String, Object> values = new HashMap<>();
    declared.forEach((key, line) -> values.put(line.group(1), value(key, line, asked.get(key))));
    return values;
  }

  /** Returns the query with each search for a node replaced by a look-up of its element id. */
  Query byElementId() {
    return new Query(
        name, SEARCH.matcher(text).replaceAll("MATCH ($1) WHERE elementId($1) = \\$$2"));
  }

  /** Returns the text for one analysis, whose nodes lie under these labels, if any. */
  String fill(String analysis, List<String> labels) {
    return BLANKS
        .matcher(text)
        .replaceAll(blank -> Matcher.quoteReplacement(filled(blank, analysis, labels)));
  }

  private static String filled(MatchResult blank, String analysis, List<String> labels) {
    if (blank.group(1) != null) {
      return "." + quote(analysis + "_" + blank.group(1));
    }
    if (blank.group(2) != null) {
      return ", " + blank.group(2) + " AS " + NODES_COLUMN;
    }
    return switch (blank.group()) {
      case "'dcd'" -> "$" + ANALYSIS_PARAMETER;
      case "/*:Label*/" -> labels.isEmpty()
          ? ""
          : labels.stream().map(Query::quote).collect(Collectors.joining("|", ":", ""));
      default -> blank.group();
    };
  }

  private Object value(String key, MatchResult line, Object given) {
    String fallback = line.group(2);
    if (given == null && fallback == null) {
      throw new DcdException("%s needs '%s', %s.", name, key, line.group(3));
    }
    if (NODE_PARAMETERS.contains(key)) {
      return given;
    }
    boolean optional = "null".equals(fallback);
    Object value = given != null || optional ? given : Double.valueOf(fallback);
    if (!optional && !(value instanceof Number number && number.doubleValue() >= 0)) {
      throw new DcdException("%s is not valid; give a number of 0 or more.", key);
    }
    // LIMIT needs an integer, and JavaScript clients send every number as a float.
    return value instanceof Double real && real == real.longValue() ? real.longValue() : value;
  }

  /** A parameter may be spelt as in the file, or as the keys of a run are. */
  private static String camelCase(String name) {
    return UNDERSCORE.matcher(name).replaceAll(at -> at.group(1).toUpperCase(Locale.ROOT));
  }

  /** Backslashes are refused, because Cypher expands escapes before it looks for the backtick. */
  private static String quote(String name) {
    if (name.contains("\\") || name.indexOf(0) >= 0) {
      throw new DcdException("'%s' cannot be a name; give text with no backslash or NUL.", name);
    }
    return "`" + name.replace("`", "``") + "`";
  }

  private static Map<String, Query> read(String folder) {
    Pattern files = Pattern.compile(folder + "([\\w-]+)\\.cypher");
    Map<String, Query> library = new TreeMap<>();
    try {
      var connection = (JarURLConnection) Query.class.getResource("Query.class").openConnection();
      connection.setUseCaches(false);
      try (JarFile jar = connection.getJarFile()) {
        for (JarEntry entry : Collections.list(jar.entries())) {
          Matcher file = files.matcher(entry.getName());
          if (file.matches()) {
            try (InputStream bytes = jar.getInputStream(entry)) {
              String text = new String(bytes.readAllBytes(), StandardCharsets.UTF_8);
              library.put(file.group(1), new Query(file.group(1), text));
            }
          }
        }
      }
    } catch (IOException error) {
      throw new UncheckedIOException(error);
    }
    return library;
  }
}
