package dcd;

import com.fasterxml.jackson.core.JsonProcessingException;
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
  private static final ObjectMapper MAPPER =
      JsonMapper.builder()
          .enable(DeserializationFeature.USE_LONG_FOR_INTS)
          .enable(JsonReadFeature.ALLOW_NON_NUMERIC_NUMBERS)
          .build();

  private Json() {}

  static String write(Map<String, Object> config) {
    try {
      return MAPPER.writeValueAsString(plain("config", config == null ? Map.of() : config));
    } catch (JsonProcessingException error) {
      throw new DcdException("The config cannot be stored: %s.", error.getOriginalMessage());
    }
  }

  static Map<String, Object> read(String text) {
    try {
      return text == null ? null : MAPPER.readValue(text, new TypeReference<>() {});
    } catch (JsonProcessingException error) {
      throw new DcdException("The job's summary is damaged; submit the job again.");
    }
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
