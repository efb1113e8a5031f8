package org.coxmej;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;

import com.tngtech.archunit.base.DescribedPredicate;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

/** The direction of imports. */
class LayoutTest {
  /** Each package may use those on the lines above it. */
  private static final List<List<String>> LAYERS =
      List.of(
          List.of(".linalg"),
          List.of(".pedigree", ".genotype", ".share", ".states"),
          List.of(".search"),
          List.of(".survival"),
          List.of(".covariance"),
          List.of(".iterative"),
          List.of(".cox", ".linear", ".simulate"),
          List.of(".classic"),
          List.of(".integral"),
          List.of(".inference"),
          List.of(".scan"),
          List.of(""),
          List.of(".bridge"));

  private static final DescribedPredicate<JavaClass> FOR_EARLIER_RELEASES =
      DescribedPredicate.describe("kept for earlier releases", LayoutTest::isDeprecated);

  private static final JavaClasses CURRENT =
      new ClassFileImporter()
          .withImportOption(new ImportOption.DoNotIncludeTests())
          .importPackages("org.coxmej")
          .that(DescribedPredicate.not(FOR_EARLIER_RELEASES));

  private static boolean isDeprecated(JavaClass type) {
    return type.isAnnotatedWith(Deprecated.class)
        || type.getEnclosingClass().filter(LayoutTest::isDeprecated).isPresent();
  }

  @Test
  void eachPackageUsesOnlyThoseAboveIt() {
    List<String> above = new ArrayList<>();
    for (List<String> layer : LAYERS) {
      List<String> names = layer.stream().map(name -> "org.coxmej" + name).toList();
      for (String name : names) {
        var forbidden =
            DescribedPredicate.<JavaClass>describe(
                "lie in a later package",
                type -> {
                  String other = type.getPackageName();
                  return other.startsWith("org.coxmej")
                      && !other.equals(name)
                      && !above.contains(other);
                });
        noClasses()
            .that()
            .resideInAPackage(name)
            .should()
            .dependOnClassesThat(forbidden)
            .check(CURRENT);
      }
      above.addAll(names);
    }
    classes().should().resideInAnyPackage(above.toArray(String[]::new)).check(CURRENT);
  }

  @Test
  void nothingCurrentUsesAForwarder() {
    noClasses().should().dependOnClassesThat(FOR_EARLIER_RELEASES).check(CURRENT);
  }

  @Test
  void onlyModelFilesAndTheForwardersKnowJson() {
    noClasses()
        .that()
        .resideOutsideOfPackage("org.coxmej.share")
        .should()
        .dependOnClassesThat()
        .resideInAPackage("com.fasterxml..")
        .check(CURRENT);
  }
}
