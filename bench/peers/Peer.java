import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import org.apache.lucene.analysis.Analyzer;
import org.apache.lucene.analysis.LowerCaseFilter;
import org.apache.lucene.analysis.TokenStream;
import org.apache.lucene.analysis.Tokenizer;
import org.apache.lucene.analysis.miscellaneous.ASCIIFoldingFilter;
import org.apache.lucene.analysis.snowball.SnowballFilter;
import org.apache.lucene.analysis.tokenattributes.CharTermAttribute;
import org.apache.lucene.analysis.util.CharTokenizer;
import org.apache.lucene.document.Document;
import org.apache.lucene.document.Field;
import org.apache.lucene.document.TextField;
import org.apache.lucene.index.Term;
import org.apache.lucene.monitor.*;
import org.apache.lucene.queries.spans.SpanNearQuery;
import org.apache.lucene.queries.spans.SpanQuery;
import org.apache.lucene.queries.spans.SpanTermQuery;
import org.apache.lucene.search.BooleanClause.Occur;
import org.apache.lucene.search.BooleanQuery;
import org.apache.lucene.search.PhraseQuery;
import org.apache.lucene.search.Query;
import org.apache.lucene.search.TermQuery;

/**
 * Lucene Monitor on one thread.
 *
 * <pre>
 * Peer TEXTS OUT         writes the stems of each text
 * Peer TEXTS OUT WISHES  writes the seconds taken, the set-up, and "TEXT WISH" for each match
 * </pre>
 */
public class Peer {
  static final String FIELD = "text";
  static final int TRIAL_TEXTS = 2000;

  static final Analyzer ANALYZER =
      new Analyzer() {
        @Override
        protected TokenStreamComponents createComponents(String field) {
          Tokenizer words = CharTokenizer.fromTokenCharPredicate(Character::isLetterOrDigit);
          TokenStream folded = new ASCIIFoldingFilter(new LowerCaseFilter(words));
          return new TokenStreamComponents(words, new SnowballFilter(folded, "English"));
        }
      };

  record Setup(Monitor monitor, int passes, int batch) {}

  public static void main(String[] arguments) throws IOException {
    List<String> texts = Files.readAllLines(Path.of(arguments[0]));
    try (PrintWriter out = new PrintWriter(Files.newBufferedWriter(Path.of(arguments[1])))) {
      if (arguments.length == 2) {
        for (String text : texts) out.println(String.join(" ", stems(text)));
      } else {
        measure(texts, Files.readAllLines(Path.of(arguments[2])), out);
      }
    }
    System.exit(0); // the monitors have threads
  }

  static void measure(List<String> texts, List<String> wishes, PrintWriter out) throws IOException {
    Setup best = fastest(setups(texts, wishes), texts);
    List<int[]> matches = new ArrayList<>();
    out.println(time(best, texts, matches) / 1e9);
    out.println("presearcher passes: " + best.passes + "; texts in a batch: " + best.batch);
    for (int[] match : matches) out.println(match[0] + " " + match[1]);
  }

  /** The presearcher knows how common each word is, so it indexes a query by its rarest. */
  static List<Setup> setups(List<String> texts, List<String> wishes) throws IOException {
    Map<String, Integer> holders = new HashMap<>();
    for (String text : texts) {
      for (String stem : new HashSet<>(stems(text))) holders.merge(stem, 1, Integer::sum);
    }
    TermWeightor rarity = term -> 1.0 / holders.getOrDefault(term.text(), 1);
    List<MonitorQuery> queries = new ArrayList<>();
    for (String wish : wishes) queries.add(new MonitorQuery("" + queries.size(), query(wish)));
    List<Setup> setups = new ArrayList<>();
    for (int passes : new int[] {1, 2, 3}) {
      Presearcher presearcher =
          passes == 1
              ? new TermFilteredPresearcher(rarity, List.of(), new HashSet<>())
              : new MultipassTermFilteredPresearcher(passes, 0, rarity, List.of(), new HashSet<>());
      Monitor monitor = new Monitor(ANALYZER, presearcher);
      monitor.register(queries);
      for (int batch : new int[] {1, 30, 1000}) setups.add(new Setup(monitor, passes, batch));
    }
    return setups;
  }

  /** The first round warms the compiler up. */
  static Setup fastest(List<Setup> setups, List<String> texts) throws IOException {
    List<String> some = texts.subList(0, Math.min(texts.size(), TRIAL_TEXTS));
    for (Setup setup : setups) time(setup, some, new ArrayList<>());
    Setup best = null;
    long least = Long.MAX_VALUE;
    for (Setup setup : setups) {
      long taken = time(setup, some, new ArrayList<>());
      if (taken < least) {
        best = setup;
        least = taken;
      }
    }
    return best;
  }

  static long time(Setup setup, List<String> texts, List<int[]> found) throws IOException {
    long start = System.nanoTime();
    for (int first = 0; first < texts.size(); first += setup.batch) {
      Document[] batch = new Document[Math.min(setup.batch, texts.size() - first)];
      for (int at = 0; at < batch.length; at++) {
        batch[at] = new Document();
        batch[at].add(new TextField(FIELD, texts.get(first + at), Field.Store.NO));
      }
      MultiMatchingQueries<QueryMatch> matched =
          setup.monitor.match(batch, QueryMatch.SIMPLE_MATCHER);
      for (int at = 0; at < batch.length; at++) {
        for (QueryMatch match : matched.getMatches(at)) {
          found.add(new int[] {first + at, Integer.parseInt(match.getQueryId())});
        }
      }
    }
    return System.nanoTime() - start;
  }

  /** A wish is its kind and its words, as in texts.py. */
  static Query query(String wish) throws IOException {
    String[] parts = wish.split(" ", 2);
    List<String> words = stems(parts[1]);
    return switch (parts[0]) {
      case "and" -> both(words).build();
      case "not" -> both(words).add(term(words, 2), Occur.MUST_NOT).build();
      case "or" ->
          new BooleanQuery.Builder()
              .add(term(words, 0), Occur.MUST)
              .add(either(term(words, 1), term(words, 2)), Occur.MUST)
              .build();
      case "phrase", "phrase3" -> new PhraseQuery(FIELD, words.toArray(String[]::new));
      case "before" -> near(words, 3, true);
      case "near" -> near(words, 10, false);
      default -> throw new IllegalArgumentException(wish);
    };
  }

  static TermQuery term(List<String> words, int at) {
    return new TermQuery(new Term(FIELD, words.get(at)));
  }

  static BooleanQuery.Builder both(List<String> words) {
    return new BooleanQuery.Builder()
        .add(term(words, 0), Occur.MUST)
        .add(term(words, 1), Occur.MUST);
  }

  static Query either(Query one, Query other) {
    return new BooleanQuery.Builder().add(one, Occur.SHOULD).add(other, Occur.SHOULD).build();
  }

  static Query near(List<String> words, int between, boolean ordered) {
    SpanQuery[] spans =
        words.stream().map(word -> new SpanTermQuery(new Term(FIELD, word))).toArray(SpanQuery[]::new);
    return new SpanNearQuery(spans, between, ordered);
  }

  static List<String> stems(String text) throws IOException {
    List<String> stems = new ArrayList<>();
    try (TokenStream stream = ANALYZER.tokenStream(FIELD, text)) {
      CharTermAttribute word = stream.addAttribute(CharTermAttribute.class);
      stream.reset();
      while (stream.incrementToken()) stems.add(word.toString());
      stream.end();
    }
    return stems;
  }
}
