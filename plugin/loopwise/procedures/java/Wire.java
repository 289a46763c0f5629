package loopwise;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.time.temporal.ChronoUnit.DAYS;
import static java.time.temporal.ChronoUnit.MONTHS;
import static java.time.temporal.ChronoUnit.NANOS;
import static java.time.temporal.ChronoUnit.SECONDS;

import java.lang.reflect.Array;
import java.nio.ByteBuffer;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.time.temporal.TemporalAmount;
import java.util.AbstractList;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import org.neo4j.graphdb.Entity;

/** Values as bytes. wire.py describes the format. */
final class Wire {
    // Of the years 1 to 9999.
    private static final long FIRST_SECOND = -62_135_596_800L, LAST_SECOND = 253_402_300_799L;

    private ByteBuffer out = ByteBuffer.allocate(1024);

    /** With its length in front. */
    static ByteBuffer encode(Object value) {
        Wire wire = new Wire();
        wire.out.putInt(0);
        wire.write(value);
        return wire.out.putInt(0, wire.out.position() - Integer.BYTES).flip();
    }

    private void write(Object value) {
        if (value == null) {
            word('N', 0);
        } else if (value instanceof Double || value instanceof Float) {
            word('F', Double.doubleToRawLongBits(((Number) value).doubleValue()));
        } else if (value instanceof Number whole) {
            word('I', whole.longValue());
        } else if (value instanceof Boolean flag) {
            word('B', flag ? 1 : 0);
        } else if (value instanceof LocalDate day) {
            write(day.atStartOfDay(ZoneOffset.UTC));
        } else if (value instanceof LocalDateTime moment) {
            write(moment.atZone(ZoneOffset.UTC));
        } else if (value instanceof ZonedDateTime moment && suitsPython(moment)) {
            word('T', moment.toEpochSecond() * 1_000_000 + moment.getNano() / 1000);
        } else if (value instanceof TemporalAmount span && span.get(MONTHS) == 0) {
            write(span.get(DAYS) * 86_400.0 + span.get(SECONDS) + span.get(NANOS) / 1e9 + "s");
        } else if (value instanceof Entity entity) {
            bytes('E', entity.getElementId().getBytes(UTF_8));
        } else if (value instanceof ByteBuffer raw) {
            bytes('R', Arrays.copyOf(raw.array(), raw.position()));
        } else if (value instanceof Map<?, ?> map) {
            word('M', map.size());
            map.forEach((key, item) -> {
                write(key);
                write(item);
            });
        } else if (value instanceof Collection<?> items) {
            word('L', items.size());
            items.forEach(this::write);
        } else if (value.getClass().isArray()) {
            write(view(Array.getLength(value), place -> Array.get(value, place)));
        } else {
            bytes('S', value.toString().getBytes(UTF_8));
        }
    }

    private static boolean suitsPython(ZonedDateTime moment) {
        return moment.toEpochSecond() >= FIRST_SECOND && moment.toEpochSecond() <= LAST_SECOND;
    }

    private void word(char tag, long word) {
        room(1 + Long.BYTES).put((byte) tag).putLong(word);
    }

    private void bytes(char tag, byte[] bytes) {
        word(tag, bytes.length);
        room(bytes.length).put(bytes);
    }

    private ByteBuffer room(int needed) {
        if (out.remaining() < needed) {
            int size = Math.toIntExact(out.position() * 3L / 2 + needed);
            out = ByteBuffer.allocate(size).put(out.flip());
        }
        return out;
    }

    static Object decode(ByteBuffer in) {
        byte tag = in.get();
        long word = in.getLong();
        int size = (int) word;
        return switch (tag) {
            case 'N' -> null;
            case 'B' -> word != 0;
            case 'I' -> word;
            case 'F' -> Double.longBitsToDouble(word);
            case 'S' -> UTF_8.decode(take(in, size)).toString();
            case 'D' -> LocalDate.parse((String) decode(in));
            case 'W' -> LocalDateTime.parse((String) decode(in));
            case 'Z' -> ZonedDateTime.parse((String) decode(in));
            case 'L' -> list(in, size);
            case 'M' -> map(in, size);
            case 'i' -> view(size, take(in, size * Long.BYTES).asLongBuffer()::get);
            case 'f' -> view(size, take(in, size * Double.BYTES).asDoubleBuffer()::get);
            case '2' -> rowsOf((List<?>) decode(in), size);
            case 'C' -> coded((List<?>) decode(in), (List<?>) decode(in));
            default -> throw new IllegalArgumentException("No value has the tag " + tag);
        };
    }

    private static ByteBuffer take(ByteBuffer in, int size) {
        in.position(in.position() + size);
        return in.slice(in.position() - size, size);
    }

    private static List<Object> list(ByteBuffer in, int size) {
        List<Object> items = new ArrayList<>(size);
        while (items.size() < size) {
            items.add(decode(in));
        }
        return items;
    }

    private static Map<Object, Object> map(ByteBuffer in, int size) {
        Map<Object, Object> map = new LinkedHashMap<>();
        for (int done = 0; done < size; done++) {
            map.put(decode(in), decode(in));
        }
        return map;
    }

    private static List<?> rowsOf(List<?> cells, int rows) {
        int width = cells.size() / Math.max(rows, 1);
        return view(rows, row -> cells.subList(row * width, (row + 1) * width));
    }

    private static List<?> coded(List<?> distinct, List<?> codes) {
        return view(codes.size(), place -> distinct.get(((Long) codes.get(place)).intValue()));
    }

    /** A list whose items are made only as they are read, so that a long one takes no heap. */
    static <Item> List<Item> view(int size, IntFunction<Item> item) {
        return new AbstractList<>() {
            public int size() {
                return size;
            }

            public Item get(int place) {
                return item.apply(place);
            }
        };
    }
}
