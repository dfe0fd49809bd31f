using System.Text.RegularExpressions;
using Driftd.Streaming.Events;

namespace Driftd.Daemon.Configuration.KafkaProperties;

/// <summary>Puts the Java client's <c>sasl.jaas.config</c> as librdkafka's properties.</summary>
internal static partial class JaasLine
{
    public const string Key = "sasl.jaas.config";

    private const string Extension = "extension_";

    private static readonly Dictionary<string, string> Names = new()
    {
        ["username"] = "sasl.username",
        ["password"] = "sasl.password",
        ["clientId"] = "sasl.oauthbearer.client.id",
        ["clientSecret"] = "sasl.oauthbearer.client.secret",
        ["scope"] = "sasl.oauthbearer.scope",
        ["keyTab"] = "sasl.kerberos.keytab",
        ["principal"] = "sasl.kerberos.principal",
    };

    private static readonly string[] Modules =
        ["PlainLoginModule", "ScramLoginModule", "OAuthBearerLoginModule", "Krb5LoginModule", "IAMLoginModule"];

    public static Dictionary<string, string> Translate(string line)
    {
        Match entry = Entry().Match(line);
        string module = entry.Groups["module"].Value.Split('.')[^1];
        if (!entry.Success)
        {
            throw new InputException(
                $"{Key}: expected a login module, 'required', then options such as username=\"...\""
            );
        }

        if (!Modules.Contains(module))
        {
            throw new InputException(
                $"{Key}: {module} is Java code, which cannot be run; give librdkafka's sasl properties"
            );
        }

        (string Name, string Value)[] options = [.. entry.Groups["name"].Captures.Zip(
            entry.Groups["value"].Captures, (name, value) => (name.Value, Escape().Replace(value.Value, "$1")))];
        Dictionary<string, string> properties = options.Where(option => Names.ContainsKey(option.Name))
            .DistinctBy(option => option.Name).ToDictionary(option => Names[option.Name], option => option.Value);
        string[] extensions = [.. options.Where(option => option.Name.StartsWith(Extension, StringComparison.Ordinal))
            .Select(option => $"{option.Name[Extension.Length..]}={option.Value}")];
        if (extensions.Length > 0)
        {
            properties["sasl.oauthbearer.extensions"] = string.Join(',', extensions);
        }

        return properties;
    }

    [GeneratedRegex("""
        ^\s*(?<module>[\w.$]+)\s+(?i:required|requisite|sufficient|optional)
        (?>\s+(?<name>[\w.\-]+)\s*=\s*(?:"(?<value>(?:[^"\\]|\\.)*)"|'(?<value>(?:[^'\\]|\\.)*)'|(?<value>[^\s;"']+)))*
        \s*;?\s*$
        """, RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex Entry();

    [GeneratedRegex(@"\\(.)")]
    private static partial Regex Escape();
}
