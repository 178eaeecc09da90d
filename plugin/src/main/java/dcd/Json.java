package dcd;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.core.json.JsonReadFeature;
import com.fasterxml.jackson.core.type.TypeReference;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.json.JsonMapper;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Maps as text, since a property cannot hold a map. Jackson comes with the server. */
final class Json {
  /** Deeper than any summary, and not so deep that a driver could not receive it. */
  private static final StreamReadConstraints SHALLOW =
      StreamReadConstraints.builder().maxNestingDepth(32).build();

  private static final ObjectMapper MAPPER =
      JsonMapper.builder(JsonFactory.builder().streamReadConstraints(SHALLOW).build())
          .enable(DeserializationFeature.USE_LONG_FOR_INTS)
          .enable(JsonReadFeature.ALLOW_NON_NUMERIC_NUMBERS)
          .build();

  private Json() {}

  static String write(Map<String, Object> config) {
    try {
      return MAPPER.writeValueAsString(plain("config", config));
    } catch (JsonProcessingException error) {
      throw new DcdException("The config cannot be stored: %s.", error.getOriginalMessage());
    }
  }

  /** Returns null for anything but the text of a map. */
  static Map<String, Object> map(Object text) {
    try {
      return text instanceof String json ? MAPPER.readValue(json, new TypeReference<>() {}) : null;
    } catch (JsonProcessingException error) {
      return null;
    }
  }

  static List<List<Object>> rows(String text) {
    try {
      return MAPPER.readValue(text, new TypeReference<>() {});
    } catch (JsonProcessingException error) {
      throw new DcdException("The worker's rows are damaged; give it the plugin's version.");
    }
  }

  /** Returns null for a value of another type. */
  static <T> T get(Map<String, Object> values, String name, Class<T> type) {
    return type.isInstance(values.get(name)) ? type.cast(values.get(name)) : null;
  }

  /** Returns a map from JSON or Cypher, whose keys are text; for anything else, an empty one. */
  @SuppressWarnings("unchecked")
  static Map<String, Object> nested(Object value) {
    return value instanceof Map<?, ?> ? (Map<String, Object>) value : Map.of();
  }

  static List<String> texts(Object value) {
    if (value instanceof String[] stored) {
      return List.of(stored);
    }
    return value instanceof List<?> list ? list.stream().map(String::valueOf).toList() : List.of();
  }

  /** Refuses what JSON cannot hold, such as a node or a date. */
  private static Object plain(String key, Object value) {
    if (value instanceof Map<?, ?> map) {
      var entries = new LinkedHashMap<String, Object>();
      map.forEach((name, entry) -> entries.put(name.toString(), plain(name.toString(), entry)));
      return entries;
    }
    if (value instanceof List<?> list) {
      return list.stream().map(entry -> plain(key, entry)).toList();
    }
    if (value instanceof Object[] array) {
      return plain(key, List.of(array));
    }
    if (value == null
        || value instanceof String
        || value instanceof Boolean
        || value instanceof Number number && Double.isFinite(number.doubleValue())) {
      return value;
    }
    throw new DcdException(
        "%s is not valid; give text, a finite number, true or false, a list or a map.", key);
  }
}
